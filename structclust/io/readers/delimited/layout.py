"""All that is needed to parse any block of a delimited file on its own."""

from dataclasses import dataclass, field

from structclust.io.readers.delimited.dialect import Dialect
from structclust.io.readers.records.columns import Selection
from structclust.io.readers.records.validation import Hints
from structclust.io.readers.shapes.sample import Shape


@dataclass(frozen=True)
class Declared:
    """What a line of counts promises, as in Matrix Market and KONECT."""

    vertices: int
    """How many there are. In a matrix that is two-mode, its rows."""

    records: int
    binding: bool
    """Whether a file that breaks the promise is corrupt, and not merely an extract."""

    first: int = 1
    """The id of the first vertex."""

    columns: int | None = None
    """In a matrix that is two-mode, the vertices of the second side."""

    def ids(self, role: str) -> range:
        count = self.columns if role == "dst" and self.columns is not None else self.vertices
        return range(self.first, self.first + count)


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    names: tuple[str, ...]
    """One for each cell of a row."""

    selection: Selection
    preamble: int = 0
    """Lines before the first row of data."""

    header: bool = False
    """Whether a row names the columns. Joined files repeat it, and the repeats are skipped."""

    multiline: bool = False
    """Whether the sample has quoted cells that span lines."""

    ragged_tail: bool = False
    """Whether rows may differ in the cells past those chosen, as KONECT's do in their times."""

    mostly_integers: bool = False
    """Whether many ids of the sample are integers, so that any other id deserves a warning."""

    weights_unseen: bool = False
    """Whether later rows of a NetworkX edge list may have weights, though the sample has none."""

    shape: Shape = field(default_factory=Shape)
    """Only edges are parsed block by block. Of a matrix, `names` are those of its columns."""

    blank_rows: bool = False
    """Whether a row of empty cells is a row of a matrix."""

    sides: tuple[str, str] | None = None
    hints: Hints = Hints()  # noqa: RUF009 - A tuple does not change.
    encoding: str | None = None
    decimal: str | None = None
    declared: Declared | None = None
    description: str = ""
    notices: tuple[str, ...] = ()
    empty: bool = False
    """Whether the file has neither a header nor data, and so says nothing about its columns."""
