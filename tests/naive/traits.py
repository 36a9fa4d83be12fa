"""`describe` in plain pandas."""

import math

import pandas as pd
from scipy.stats import chi2_contingency


def _questions(column):
    """Whether it is a number, and who says yes to each question."""
    is_number = pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column)
    if is_number and ((column % 1 != 0).any() or column.nunique() > 50):
        low, middle, high = column.quantile([0.1, 0.5, 0.9], interpolation="lower")
        below = {f"below {cut:.12g}": column < cut for cut in (low, middle)}
        return True, below | {f"above {cut:.12g}": column > cut for cut in (middle, high)}
    return False, {f"{value:g}" if is_number else str(value): column == value for value in column.unique()}


def traits(members, attributes):
    """The rows of the table `traits`, sorted, and without their evidence."""
    rows = []
    for name in attributes.columns:
        column = attributes[name].dropna()
        is_number, questions = _questions(column)
        needed = math.log((4 if is_number else len(questions)) * len(attributes.columns) / 0.01)
        for cluster, own in members.groupby("cluster")["id"]:
            inside, found = column.index.isin(own), []
            for value, yes in questions.items() if inside.any() else ():
                (a, b), (c, d) = table = [(yes[side].sum(), (~yes[side]).sum()) for side in (inside, ~inside)]
                ratio = chi2_contingency(table, False, "log-likelihood")[0] / 2 if a * d > b * c else 0
                marked = bool(ratio > needed and a > 1 and a * d >= 2 * b * c)
                shares = [a / (a + b), c / (c + d) if c + d else None]
                means = [
                    column[side].mean() if is_number and side.any() else None for side in (inside, ~inside)
                ]
                merit = (-marked, -round(ratio, 6)) if is_number else -a
                found.append((merit, value, (cluster, name, value, a, a + b, *shares, *means, marked)))
            rows += [
                row for at, (*_, row) in enumerate(sorted(found)) if not at or (row[-1] and not is_number)
            ]
    return sorted(rows)
