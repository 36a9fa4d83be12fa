"""Scores of two families of communities that may overlap, from their sparse contingency table."""

from typing import NamedTuple

import numpy as np

from structclust.kernels.jit import Array


class Contingency(NamedTuple):
    """Groups are numbered from 0 on each side. There is a cell for each pair that shares a vertex."""

    vertices: int
    found_sizes: Array
    true_sizes: Array
    found: Array
    true: Array
    shared: Array


def cover_scores(table: Contingency) -> dict[str, float]:
    if not (len(table.found_sizes) and len(table.true_sizes)):
        agreement = float(len(table.found_sizes) == len(table.true_sizes))
        return dict.fromkeys(("overlapping_nmi", "f1", "matching_accuracy"), agreement)
    # One order of the cells, whichever engine counted them, so that sums and ties come out the same.
    order = np.lexsort((table.true, table.found))
    table = table._replace(found=table.found[order], true=table.true[order], shared=table.shared[order])
    return {
        "overlapping_nmi": overlapping_nmi(table),
        "f1": best_match_f1(table),
        "matching_accuracy": matching_accuracy(table),
    }


def best_match_f1(table: Contingency) -> float:
    """Each group's F1 with its best match on the other side: the mean of the two sides' means."""
    f1 = 2 * table.shared / (table.found_sizes[table.found] + table.true_sizes[table.true])
    of_found = _largest(f1, table.found, len(table.found_sizes))
    of_true = _largest(f1, table.true, len(table.true_sizes))
    return float(of_found.mean() + of_true.mean()) / 2


def matching_accuracy(table: Contingency) -> float:
    """Pair the groups one to one, greedily by Jaccard index. A group left over scores 0."""
    jaccard = table.shared / (table.found_sizes[table.found] + table.true_sizes[table.true] - table.shared)
    order = np.argsort(-jaccard, kind="stable")
    found_taken, true_taken = bytearray(len(table.found_sizes)), bytearray(len(table.true_sizes))
    total = 0.0
    for found, true, index in zip(*(a[order].data for a in (table.found, table.true, jaccard)), strict=True):
        if not (found_taken[found] or true_taken[true]):
            found_taken[found] = true_taken[true] = True
            total += index
    return total / max(len(found_taken), len(true_taken))


def overlapping_nmi(table: Contingency) -> float:
    """The measure of McDaid, Greene and Hurley, normalised by the larger entropy.

    Each group is a binary variable. It is credited with the most that one group of the other side tells
    about it, not counting a group that resembles its complement.
    """
    vertices = table.vertices

    def term(count: Array) -> Array:
        return count / vertices * np.log(vertices / np.maximum(count, 1))

    found_entropy, true_entropy = (
        term(sizes) + term(vertices - sizes) for sizes in (table.found_sizes, table.true_sizes)
    )
    entropy = max(found_entropy.sum(), true_entropy.sum())
    if entropy == 0:
        return 1.0
    found, true, shared = _with_telling_empty_cells(table)
    only_found, only_true = table.found_sizes[found] - shared, table.true_sizes[true] - shared
    agreeing = term(shared) + term(vertices - shared - only_found - only_true)
    differing = term(only_found) + term(only_true)
    mutual = np.where(
        agreeing >= differing, found_entropy[found] + true_entropy[true] - agreeing - differing, 0
    )
    told = _largest(mutual, found, len(found_entropy)).sum() + _largest(mutual, true, len(true_entropy)).sum()
    return min(1.0, float(told / 2 / entropy))


def _with_telling_empty_cells(table: Contingency) -> tuple[Array, Array, Array]:
    """Two disjoint groups count only if they hold half of the vertices, so one must hold a quarter."""
    width = len(table.true_sizes)
    large_found, large_true = (
        np.flatnonzero(4 * sizes >= table.vertices) for sizes in (table.found_sizes, table.true_sizes)
    )
    candidates = np.union1d(
        large_found[:, None] * width + np.arange(width),
        np.arange(len(table.found_sizes))[:, None] * width + large_true,
    )
    found, true = np.divmod(np.setdiff1d(candidates, table.found * width + table.true, True), width)
    return np.append(table.found, found), np.append(table.true, true), np.append(table.shared, 0 * found)


def _largest(values: Array, groups: Array, count: int) -> Array:
    largest = np.zeros(count)
    np.maximum.at(largest, groups, values)
    return largest
