"""The first rows of a table, and the shapes that it can have."""

import re
from collections import Counter
from dataclasses import dataclass

from structclust.errors import InputError
from structclust.io.readers.shapes.cells import Row, filled, is_numeric
from structclust.options.reading import EDGES

GROUPS = "groups"
"""Lines without a header, in a table of groups. They may be of any length."""

MAX_COLUMNS = 2000

SAMPLE_ROWS = 200
MAX_TITLE_ROWS = 20

_PHRASE = re.compile(r"\s|^sep=")


@dataclass(frozen=True)
class Sample:
    """Rows of a file or of a Python object, as text, with any title and header."""

    rows: list[Row]
    complete: bool
    """Whether the table has no further rows."""

    source: str


@dataclass(frozen=True)
class Shape:
    kind: str = EDGES
    title: int = 0
    """Rows above the table."""

    header: bool = False
    named_rows: bool = False
    """Whether the first cell of a row is its name."""

    inner: str = ""
    """The characters between neighbours that share one cell."""


def undecided(source: str, readings: dict[str, str]) -> InputError:
    """The refusal of a table that has several readings, each with the option that chooses it."""
    *others, last = readings
    options = "; or ".join(readings.values())
    source = re.sub("^the ", "The ", source)
    return InputError(f"{source} may hold {', '.join(others)} or {last}.\nSay which: {options}.")


def title_rows(rows: list[Row]) -> int:
    """How many leading rows are plainly a title: words above numbers, or a phrase above single words."""
    width, title = len(filled(rows[-1])), 0
    for index, row in enumerate(map(filled, rows[: min(MAX_TITLE_ROWS, len(rows) - 2)])):
        below = [cell for other in rows[index + 1 :] for cell in other if cell]
        phrase = len(row) == 1 and bool(_PHRASE.search(row[0]))
        if all(map(is_numeric, row)) or (len(row) == width > 1):
            break
        if all(map(is_numeric, below)) or (phrase and not any(map(_PHRASE.search, below))):
            title = index + 1
    return title


def common_width(rows: list[Row]) -> int:
    """The commonest number of cells. Rows with one cell count only if there are no others."""
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return widths.most_common(1)[0][0] if widths else 1
