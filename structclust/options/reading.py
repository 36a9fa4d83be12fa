"""The options of reading."""

import codecs
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from structclust.errors import InputError
from structclust.options.declaring import Option, Options

INPUT_FORMATS = (
    *("delimited", "parquet", "mtx", "metis", "pajek", "gml", "graphml", "gexf", "jsonl", "xlsx"),
    *("sif", "lgl", "npz", "mat", "dot"),
)
SHAPES = ("edges", "matrix", "two-mode-matrix", "adjacency-list", "endpoint-rows")
EDGES, MATRIX, TWO_MODE_MATRIX, ADJACENCY_LIST, ENDPOINT_ROWS = SHAPES
DUPLICATES = ("max", "sum", "min", "mean")
WEIGHT_KINDS = ("strength", "distance", "probability")
LAYOUTS = ("auto", "table", "communities", "memberships")
BAD_ROW_POLICIES = ("error", "drop")
DECIMAL_MARKS = ("point", "comma")
DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}

Column = str | int | None
"""A name, or a position counted from 1."""


@dataclass(frozen=True, kw_only=True)
class WeightOptions(Options):
    """What the weights mean."""

    heading = "input"

    weight_kind: Annotated[
        str | None,
        Option("what the weights are (default: strength; probability for Splink's)", choices=WEIGHT_KINDS),
    ] = None
    min_weight: Annotated[
        float | None, Option("drop edges that weigh less (default: 0.5 for probabilities)", "W", least=0)
    ] = None

    def check(self) -> None:
        if self.weight_kind == "distance" and self.min_weight is not None:
            raise InputError(
                "--min-weight would drop the closest pairs. Leave it out: far ones count for little anyway."
            )


@dataclass(frozen=True, kw_only=True)
class GraphOptions(WeightOptions):
    """How edge records become a graph."""

    heading = "input"

    duplicates: Annotated[
        str | None,
        Option("weight of a repeated or reversed edge (default: max; min for distances)", choices=DUPLICATES),
    ] = None

    def check(self) -> None:
        if self.duplicates is None:
            object.__setattr__(self, "duplicates", "min" if self.weight_kind == "distance" else "max")


@dataclass(frozen=True, kw_only=True)
class ReadOptions(WeightOptions):
    """How to read a graph. What is left at None is recognised from the input."""

    heading = "input"

    src: Annotated[
        Column,
        Option("column of each edge's first vertex, by name or position from 1; A+B joins two", "COLUMN"),
    ] = None
    dst: Annotated[Column, Option("column of each edge's second vertex", "COLUMN")] = None
    weight: Annotated[
        Column, Option("column or edge attribute of the weights (default: 'weight')", "COLUMN")
    ] = None
    unweighted: Annotated[bool, Option("ignore any weights")] = False
    vertices: Annotated[Any, Option("further vertices, which need no edges, and their labels", "FILE")] = None
    two_mode: Annotated[
        bool | None, Option("the two ends are different kinds of thing, so equal ids are different vertices")
    ] = None
    bad_rows: Annotated[str, Option("refuse bad rows, or skip and count them", choices=BAD_ROW_POLICIES)] = (
        "error"
    )

    shape: Annotated[str | None, Option("what the rows of a table are", choices=SHAPES)] = None
    input_format: Annotated[str | None, Option(", ".join(INPUT_FORMATS), "FORMAT", choices=INPUT_FORMATS)] = (
        None
    )
    delimiter: Annotated[str | None, Option(f"a character, ::, or {', '.join(DELIMITERS)}", "CHARACTER")] = (
        None
    )
    header: Annotated[bool | None, Option("whether the first row names the columns")] = None
    skip_lines: Annotated[int, Option("lines to ignore at the top of each file or sheet", least=0)] = 0
    comment: Annotated[
        str | None, Option("characters that start a comment line, or none (default: #%)", "MARKS")
    ] = None
    decimal: Annotated[str | None, Option("decimal mark of the weights", choices=DECIMAL_MARKS)] = None
    encoding: Annotated[str | None, Option("text encoding, such as cp1251 or shift-jis", "NAME")] = None
    sheet: Annotated[Column, Option("sheet of a workbook, by name or position from 1", "SHEET")] = None

    def check(self) -> None:
        for name in ("src", "dst", "weight", "sheet"):
            _check_name_or_position(name, getattr(self, name))
        if not isinstance(self.unweighted, bool) or not all(
            isinstance(flag, bool | None) for flag in (self.header, self.two_mode)
        ):
            raise InputError("The options unweighted, header and two_mode are either true or false.")
        if self.unweighted and self.weight is not None:
            raise InputError("--weight and --unweighted contradict each other. Give one of them.")
        if self.unweighted and (self.weight_kind or self.min_weight is not None):
            raise InputError("--unweighted leaves nothing for --weight-kind or --min-weight. Give only one.")
        if self.delimiter is not None and not _is_delimiter(self.separator):
            raise InputError(
                "--delimiter must be one ASCII character, a few such as ::, "
                f"or one of {', '.join(DELIMITERS)}, not {self.delimiter!r}."
            )
        if self.comment not in (None, "none") and not _is_punctuation(self.comment):
            raise InputError(f"--comment must be punctuation such as '#%', or none, not {self.comment!r}.")
        if self.encoding is not None:
            _check_encoding(self.encoding)

    @property
    def separator(self) -> str | None:
        """`delimiter` as it stands in the file."""
        if not isinstance(self.delimiter, str):
            return None
        return {**DELIMITERS, "\\t": "\t"}.get(self.delimiter, self.delimiter)


@dataclass(frozen=True, kw_only=True)
class LinkOptions(ReadOptions):
    """For a method that ignores weights. Probabilities are read even so, to tell which pairs are links."""


@dataclass(frozen=True, kw_only=True)
class TruthOptions(Options):
    heading = "truth"

    id: Annotated[Column, Option("its column of ids, by name or 1-based position", "COLUMN")] = None
    label: Annotated[
        Column, Option("its column of labels, or its GML attribute (default: value)", "COLUMN")
    ] = None
    layout: Annotated[
        str, Option("a line of text is a row, a community, or an id with its labels", choices=LAYOUTS)
    ] = "auto"


@dataclass(frozen=True, kw_only=True)
class Listing(ReadOptions, TruthOptions):
    """How to read a table that lists vertices. It passes through the same readers as one of edges."""

    subject: Annotated[str, Option("what messages call it")] = "the vertices"
    holds: Annotated[
        Literal["labels", "truth", "clusters", "attributes"], Option("what it says of each vertex")
    ] = "labels"

    @property
    def has_groups(self) -> bool:
        return self.holds in ("truth", "clusters")


def _check_name_or_position(name: str, value: object) -> None:
    if not (value is None or isinstance(value, str) or (type(value) is int and value >= 1)):
        raise InputError(f"--{name} must be a name or a position counted from 1, not {value!r}.")


def _check_encoding(name: str) -> None:
    try:
        "\n".encode(name)
        codecs.getincrementaldecoder(name)
    except (LookupError, TypeError, ValueError):
        raise InputError(f"--encoding {name!r} is unknown. Use a name such as utf-8 or cp1251.") from None


def _is_delimiter(text: str | None) -> bool:
    if not text or not text.isascii() or set(text) & set('"\r\n\0'):
        return False
    return len(text) == 1 or _is_punctuation(text)


def _is_punctuation(text: object) -> bool:
    return isinstance(text, str) and all("!" <= mark <= "~" and not mark.isalnum() for mark in text)
