"""Recognising a matrix, and the names of its rows and columns."""

import numpy as np

from structclust.io.readers.shapes.cells import Row, are_distinct, count_up, integers
from structclust.io.readers.shapes.sample import MAX_TITLE_ROWS, Sample, Shape, common_width, undecided
from structclust.options.reading import MATRIX, TWO_MODE_MATRIX, ReadOptions

NO_EDGE = ("", "-", "false")
NO_VALUE = ("na", "nan", "n/a", "null")
"""Allowed on the diagonal."""

_WORDS = dict.fromkeys((*NO_EDGE, *NO_VALUE), 0.0) | {"true": 1.0}


def matrix_shape(sample: Sample, options: ReadOptions) -> Shape:
    """The title, header and row names of a table that is known to be a matrix."""
    width = common_width(sample.rows[1:] or sample.rows)
    title = next((index for index, row in enumerate(sample.rows[:MAX_TITLE_ROWS]) if _fills(row, width)), 0)
    first, *rest = sample.rows[title:]
    heads = [row[0] for row in rest]
    corner = len(first) == width - 1 or (not first[0] and all(first[1:]) and all(heads))
    square = sample.complete and len(rest) + 1 == width
    inner = _values([row[1:] for row in rest if len(row) == width], width - 1)
    header = options.header
    if header is None:
        words = _has_words(first[1:]) or (_has_words(first[:1]) and not _has_words(heads))
        framed = square and width > 4 and first[1:] == heads and count_up(heads)
        one_more = sample.complete and len(rest) == width
        header = corner or words or framed or (not square and _are_numbers_names(first, inner, one_more))
    if not header:
        heads = [first[0], *heads]
    if _has_words(heads) or (header and corner):
        return Shape(MATRIX, title, header, named_rows=True)
    if sample.complete and len(heads) == width and not count_up(heads):
        return Shape(MATRIX, title, header)
    repeated = header and are_distinct(heads) and len(heads) > 2 and set(heads) <= set(first[1:])
    one_more = sample.complete and len(heads) + 1 == width
    return Shape(MATRIX, title, header, repeated or _are_numbers_names(heads, inner, one_more))


def recognise_matrix(sample: Sample, options: ReadOptions) -> Shape | None:
    if common_width(sample.rows) < 3 or len(sample.rows) < 2:
        return None
    shape = matrix_shape(sample, options)
    rows = sample.rows[shape.title + shape.header :]
    width = common_width(rows)
    even = [row for row in rows if len(row) == width]
    if len(even) < max(2, 0.9 * len(rows)) or (
        shape.named_rows and not are_distinct([row[0] for row in even])
    ):
        return None
    if not any(row[-1] for row in sample.rows[shape.title :]):
        even, width = [row[:-1] for row in even], width - 1
    values = _values([row[shape.named_rows :] for row in even], width - shape.named_rows)
    if values.shape[1] < 2 or np.isnan(values).mean() > 0.02:
        return None
    row_names = [row[0] for row in even] if shape.named_rows else []
    column_names = sample.rows[shape.title] if shape.header else []
    certain = _evidence(np.nan_to_num(values), row_names, column_names, sample.complete)
    if certain is False:
        may_be_square = len(values) == values.shape[1] or (
            len(values) < values.shape[1] and not sample.complete
        )
        readings = {"an adjacency matrix": f"--shape {MATRIX}"} if may_be_square else {}
        readings["a two-mode matrix"] = f"--shape {TWO_MODE_MATRIX}"
        raise undecided(sample.source, readings | {"edges": "--src and --dst, such as --src 1 --dst 2"})
    return shape if certain else None


def _evidence(values: np.ndarray, row_names: Row, column_names: Row, complete: bool) -> bool | None:
    """True for a matrix, False for what may be one, and None for what is none."""
    height, width = values.shape
    square = height == width if complete else height <= width
    block = values[:width, :height]
    hollow, symmetric = not block.diagonal().any(), np.array_equal(block, block.T)
    worded = _has_words(row_names) or _has_words(column_names)
    binary = bool(np.isin(values, (0, 1)).all())
    zeros = values == 0
    if square and len(set(row_names) & set(column_names)) >= 0.8 * height and (worded or hollow or width > 3):
        return True
    if width < 3:
        return (binary and _has_words(row_names) and column_names[:1] == [""]) or None
    # As edges, the rows would be loops at vertex 0, or run between fractions.
    sparse = zeros.mean() > 0.3 and zeros[:, :2].all(axis=1).sum() >= max(2, height / 10)
    fractional = bool((values[:, :2] % 1).any(axis=0).all())
    if square and (width > 3 or worded) and (hollow or symmetric or binary or sparse or fractional):
        return True
    if square and width == 3:
        return False if hollow else None
    if binary or sparse:
        if row_names and not worded and not column_names:
            # Edges in order of their second vertex may start like this.
            return None if (np.diff(values[:, 0]) >= 0).all() else False
        if worded or column_names or (width > 3 and height > 2) or width > 5:
            return True
        return False if height > 3 and (values != values[0]).any() else None
    mixed = width > 3 and (zeros[:, :2].mean(axis=0) >= 0.2).all() and zeros.mean() > 0.3
    named = _has_words(row_names) and _has_words(column_names) and column_names[0] == ""
    dense = width > 3 and (fractional or _has_one_scale(values))
    return False if mixed or named or dense or (square and width >= 8) else None


def _has_one_scale(values: np.ndarray) -> bool:
    """Whether all columns draw on the same few numbers, as ratings do, so that the first two often meet."""
    columns = [set(column) for column in values.T[:20].tolist()]
    common = set.union(*columns)
    alike = all(2 * len(column) >= min(len(common), len(values)) for column in columns)
    loops = float((values[:, 0] == values[:, 1]).mean())
    return (
        len(values) > 5
        and len(common) < values[:, :20].size / 4
        and alike
        and (loops > 0.05 or len(columns) > 5)
    )


def _fills(row: Row, width: int) -> bool:
    """Whether a row belongs to the table. Spreadsheets pad a title with empty cells."""
    return len(row) in (width - 1, width) and len(row) > 1 and (any(row[1:]) or not _has_words(row[:1]))


def _are_numbers_names(cells: Row, inner: np.ndarray, one_more: bool) -> bool:
    """Whether a first row or column of integers holds names. `one_more` if the rest is square."""
    numbers = integers(cells)
    if len(numbers) < 3 or not are_distinct(cells) or not inner.size:
        return False
    if np.isin(inner, (0, 1)).all() or (one_more and count_up(cells)):
        return True
    return len(numbers) > 4 and (
        count_up(cells) or (numbers == sorted(numbers) and float((inner == 0).mean()) > 0.3)
    )


def _has_words(cells: Row) -> bool:
    return any(np.isnan(_value(cell)) for cell in cells)


def _values(rows: list[Row], width: int) -> np.ndarray:
    known = {cell: _value(cell) for cell in {cell for row in rows for cell in row}}
    return np.array([[known[cell] for cell in row] for row in rows], np.float64).reshape(len(rows), width)


def _value(cell: str) -> float:
    """The entry that a cell stands for, or NaN."""
    if (word := _WORDS.get(cell.casefold())) is not None:
        return word
    try:
        return np.nan if "_" in cell or cell[-1].isalpha() else min(float(cell.replace(",", ".")), 1e300)
    except ValueError:
        return np.nan
