"""Recognising the dialect of a file from a sample of its lines."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from structclust.errors import InputError
from structclust.io.readers.delimited.dialect import NO_DELIMITER, SPACES, Dialect
from structclust.io.readers.delimited.header import is_named
from structclust.io.readers.records.names import usual_pairs
from structclust.io.readers.shapes.sample import MAX_TITLE_ROWS
from structclust.options.reading import DELIMITERS, Listing, ReadOptions

_WITH_DICTIONARY = re.compile(r"[^\s,;|]+ [^\s,;|]+ \{('.*)?\}")
_HEAD_AND_COLON = re.compile(r"[^\s:,;|]+ ?:([ \t]|$)")
_TWO_CELLS = re.compile(r"[^,;|\t]*:[^,;|\t]*[,;|\t][^,;|\t]*:.*")
_DECIMAL_COMMA = re.compile(r"[-+]?[\d.]*\d,\d+([eE][-+]?\d+)?")


@dataclass(frozen=True)
class _Trial:
    """The sample as one delimiter splits it."""

    dialect: Dialect
    rows: list[list[str]]

    @property
    def fit(self) -> float:
        """The share of rows that have the commonest number of cells above one."""
        widths = Counter(len(row) for row in self.rows if len(row) > 1)
        return max(widths.values(), default=0) / len(self.rows)

    def has_header(self, options: ReadOptions) -> bool:
        """Whether a row has the usual names, and the rows under it are as wide."""
        listed = isinstance(options, Listing)
        return any(
            (len(row) > 1 and is_named(row, [], options) if listed else usual_pairs(row))
            and all(len(below) >= len(row) for below in self.rows[index + 1 : index + 2])
            for index, row in enumerate(self.rows[:MAX_TITLE_ROWS])
        )

    @property
    def integer_rows(self) -> int:
        return sum(
            len(row) > 1 and all(re.fullmatch(r"-?\d+", cell) for cell in row[:2]) for row in self.rows
        )

    def explains_commas(self) -> bool:
        """Whether, split like this, every comma is a decimal mark or stands within a phrase."""
        cells = [(index, cell) for row in self.rows for index, cell in enumerate(row) if "," in cell]
        if self.dialect.delimiter == SPACES:
            return all(index > 1 and _DECIMAL_COMMA.fullmatch(cell) for index, cell in cells)
        return all(_DECIMAL_COMMA.fullmatch(cell) or not re.search(r",(?! )", cell) for _, cell in cells)


def base_dialect(options: ReadOptions) -> Dialect:
    """The dialect that the options give, with spaces for a delimiter that is yet to be found."""
    delimiter = options.separator or SPACES
    marks = "#%" if options.comment is None else "" if options.comment == "none" else options.comment
    return Dialect(SPACES, marks.replace(delimiter, "")).spelled(delimiter)


def find_dialect(lines: list[str], options: ReadOptions, source: str) -> Dialect:
    base = base_dialect(options)
    lines = [line for line in lines if line.strip(" \t")]
    holds = options.holds if isinstance(options, Listing) else None
    if options.comment is None:
        among_names = holds not in (None, "labels") and re.match(r'"?[^\W\d]', "".join(lines[-1:]))
        tags = "".join(mark for mark in base.comment_marks if among_names or _starts_names(mark, lines))
        base = replace(base, comment_marks=base.comment_marks.strip(tags), name_marks=tags)
    data = [line for line in lines if not base.is_comment(line)]
    if base.delimiter == SPACES and data and all(map(_WITH_DICTIONARY.fullmatch, data)):
        return replace(base, dictionaries=True)
    if options.separator or not data:
        return base

    if (
        not holds
        and all(map(_HEAD_AND_COLON.match, data))
        and not all(_TWO_CELLS.fullmatch(line) for line in data)
    ):
        return replace(base, delimiter=":")

    dialects = map(base.spelled, ["::", *DELIMITERS.values()])
    colons, *punctuation, spaces = (_Trial(each, list(map(each.split, data))) for each in dialects)
    if 2 * colons.integer_rows > len(data) or colons.has_header(options):
        return colons.dialect
    usual = punctuation if holds == "labels" else [*punctuation, spaces]
    if headed := [trial for trial in usual if trial.has_header(options)]:
        return headed[0].dialect
    if holds not in (None, "labels") and all(re.fullmatch(r"[-\d \t]*", line) for line in data):
        return base  # Among numbers, tabs and spaces are often mixed.
    if holds == "labels":
        numbered = spaces.fit == 1 and all(row[0].isdigit() for row in spaces.rows[1:] or spaces.rows)
        fitting = [trial for trial in punctuation if trial.fit > 0.9] + [spaces] * numbered
        if fitting and all(re.match(r"\D[^,]*, [^,]*$", line) for line in data):
            fitting = []  # One name on each line, as in: Smith, John
        return fitting[0].dialect if fitting else replace(base, delimiter=NO_DELIMITER)
    return _best(punctuation, spaces, source).dialect


def _starts_names(mark: str, lines: list[str]) -> bool:
    """Whether the mark opens the second cell of a row, which makes it part of a name."""
    second_cell = re.compile(rf'(?!{mark}[\s{mark}])[^\s,;|]+(\s*[,;|]\s*|\s+)"?{mark}\w')
    found = [line for line in lines if second_cell.match(line)]
    only_header = len(found) == 1 and usual_pairs(re.split(r"[\s,;|]+", found[0]))
    return bool(found) and not only_header


def _best(punctuation: list[_Trial], spaces: _Trial, source: str) -> _Trial:
    everything = [*punctuation, spaces]
    most_integers = max(everything, key=lambda trial: trial.integer_rows)
    if most_integers.integer_rows > len(spaces.rows) / 2:
        return most_integers
    best_fit = max(trial.fit for trial in punctuation)
    if best_fit < 0.5:
        return (
            spaces if spaces.fit > best_fit or not best_fit else max(punctuation, key=lambda trial: trial.fit)
        )
    first, *others = [trial for trial in punctuation if trial.fit == best_fit]
    if first.dialect.delimiter == "," and spaces.fit >= best_fit and spaces.explains_commas():
        return spaces
    rivals = [other for other in others if not (other.dialect.delimiter == "," and first.explains_commas())]
    if rivals and first.dialect.delimiter != "\t":
        raise InputError(
            f"The rows of {source} can be split at each {first.dialect.name} or at each "
            f"{rivals[0].dialect.name}. Say which with --delimiter."
        )
    return first
