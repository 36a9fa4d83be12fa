"""What reading found, in a form that adds up over blocks, files and Spark tasks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, IntEnum

import numpy as np

from structclust.errors import InputError
from structclust.feedback.notices import log
from structclust.io.readers.streams.text import excerpt, likely_encoding


class IdKind(IntEnum):
    """The types of ids. Each can hold those before it."""

    INTEGER = 0
    WIDE_INTEGER = 1
    TEXT = 2


class Issue(Enum):
    """Something amiss with a row: its description and its cure."""

    RAGGED = (
        "a different number of cells than the other rows",
        "Quote cells that hold the delimiter, check --delimiter and --skip-lines",
    )
    OPEN_QUOTE = ("a quote that is not closed", "Close the quote")
    MALFORMED = ("broken syntax", "Correct the input")
    MISSING_ID = ("a missing endpoint", "Fill in the ids, check --src and --dst")
    UNKNOWN_VERTEX = (
        "an endpoint that is not among the declared vertices",
        "Correct it or the count of vertices",
    )
    INEXACT_ID = (
        "an id that is neither text nor an exact whole number",
        "Store ids as integers or text, check --src and --dst",
    )
    BAD_WEIGHT = (
        "a negative, missing, NaN, infinite or unreadable weight",
        "Correct the weights, ignore them with --unweighted",
    )
    BAD_ENTRY = ("a negative, NaN, infinite or unreadable entry", "Put zero for what is no tie")
    AMBIGUOUS_WEIGHT = (
        "a weight whose comma may mark decimals or thousands",
        "Give --decimal comma or --decimal point",
    )
    # The rest do not make a row bad.
    COMMENTED = ("a comment mark in front, taken for comments", "If they are edges, give --comment none")
    NOT_UTF8 = ("text that is not UTF-8, read as Windows-1252", "If names look wrong, give --encoding")
    REPEATED_HEADER = (
        "the names of the header, skipped as its repeats",
        "If they are edges, rename the columns",
    )
    NOT_INTEGER = ("an id that is no plain integer, so all ids are text", "If that is a slip, correct it")
    LATE_WEIGHT = ("a weight, which the first rows lack, so it is ignored", "To use it, give --weight weight")
    UNDECLARED = ("a vertex that the header does not declare", "Correct the header")


_WARNINGS = (Issue.COMMENTED, Issue.NOT_UTF8, Issue.REPEATED_HEADER, Issue.NOT_INTEGER, Issue.LATE_WEIGHT)
_HARMLESS = (*_WARNINGS, Issue.UNDECLARED)


@dataclass(frozen=True)
class Finding:
    """How many rows have an issue, and the first of them."""

    count: int
    position: int
    text: str
    place: str | None = None
    """Such as `edges.csv, line {}`. Until it is set, `position` counts from the start of the tally."""

    evidence: bytes = b""
    """Some of the text that is not UTF-8."""

    def describe(self, issue: Issue) -> str:
        rows = "1 row has" if self.count == 1 else f"{self.count:,} rows have"
        where = str(self.position).join((self.place or "row {}").rsplit("{}", 1))
        first = "" if self.count == 1 else "the first "
        example = f": {excerpt(self.text)}" if self.text else ""
        return f"{rows} {issue.value[0]}, {first}in {where}{example}."


@dataclass
class Tally:
    rows: int = 0
    """Lines or rows passed, whatever they held."""

    records: int = 0
    id_kind: IdKind = IdKind.INTEGER
    findings: dict[Issue, Finding] = field(default_factory=dict)
    id_types: set[str | None] = field(default_factory=set)
    """Those of the ids that were spelled as text, and None for any others."""

    untyped: set[str] = field(default_factory=set)
    """The carried columns that are text only because the format has no types."""

    loops: int = 0
    highest: tuple[int, int] = (0, 0)
    """Of `src` and `dst`. This and `loops` are measured only in columns without names."""

    def note(
        self,
        issue: Issue,
        rows: np.ndarray,
        positions: np.ndarray | None,
        show: Callable[[int], str],
        evidence: bytes = b"",
    ) -> None:
        """Record the rows of a mask. `positions` numbers them from 0; `show` quotes one by its number."""
        if count := int(np.count_nonzero(rows)):
            first = int(rows.argmax() if positions is None else positions[rows.argmax()])
            self.add(issue, Finding(count, first + 1, show(first), evidence=evidence))

    def add(self, issue: Issue, finding: Finding) -> None:
        earlier = self.findings.get(issue)
        self.findings[issue] = replace(earlier, count=earlier.count + finding.count) if earlier else finding

    def extend(self, later: "Tally") -> None:
        for issue, finding in later.findings.items():
            self.add(
                issue, finding if finding.place else replace(finding, position=finding.position + self.rows)
            )
        self.rows += later.rows
        self.records += later.records
        self.id_kind = max(self.id_kind, later.id_kind)
        self.id_types |= later.id_types
        self.untyped |= later.untyped
        self.loops += later.loops
        self.highest = max(self.highest[0], later.highest[0]), max(self.highest[1], later.highest[1])

    def renumber(self, lines: Sequence[int] | np.ndarray) -> "Tally":
        """Replace each row's position by its line."""
        for issue, finding in self.findings.items():
            self.findings[issue] = replace(finding, position=int(lines[finding.position - 1]))
        return self

    def locate(self, place: str) -> "Tally":
        """Say what the positions so far count, with `{}` for the position."""
        for issue, finding in self.findings.items():
            self.findings[issue] = replace(finding, place=finding.place or place)
        return self

    @property
    def id_type(self) -> str | None:
        return next(iter(self.id_types)) if len(self.id_types) == 1 else None

    @property
    def bad_rows(self) -> int:
        return sum(finding.count for issue, finding in self.findings.items() if issue not in _HARMLESS)

    def settle(self, policy: str, of_edges: bool = True) -> dict[str, int]:
        """Refuse the bad rows or warn of them, as `--bad-rows` says, and return what was dropped."""
        found = [(issue, self.findings[issue]) for issue in Issue if issue in self.findings]
        for issue, finding in found:
            if issue == Issue.NOT_UTF8:
                log.warning("%s %s", finding.describe(issue), _encoding_advice(finding.evidence))
            elif issue in _WARNINGS:
                log.warning("%s %s.", finding.describe(issue), issue.value[1])
            elif issue not in _HARMLESS and policy == "drop":
                log.warning("Dropped: %s", finding.describe(issue))
            elif issue not in _HARMLESS and not of_edges:
                raise InputError(f"{finding.describe(issue).replace('endpoint', 'id', 1)} Correct the table.")
            elif issue not in _HARMLESS:
                raise InputError(f"{finding.describe(issue)}\n{self._cure(issue)}")
        if self._is_largely_bad():
            log.warning("%s were dropped. So many point to a wrong layout: check the graph.", self._share())
        return {"bad_rows": self.bad_rows} if self.bad_rows else {}

    def _is_largely_bad(self) -> bool:
        """Whether the bad rows are too many to be slips, so that the rest would make a wrong graph."""
        return self.bad_rows > (self.records / 9 if self.bad_rows > 2 else self.records)

    def _share(self) -> str:
        return f"{self.bad_rows:,} of {self.bad_rows + self.records:,} rows"

    def _cure(self, issue: Issue) -> str:
        if not self._is_largely_bad():
            uneven = ", allow further cells with --shape edges" * (issue == Issue.RAGGED)
            return f"{issue.value[1]}{uneven}, or skip such rows with --bad-rows drop."
        layout = ", say what the rows are with --shape" * (issue in (Issue.RAGGED, Issue.MISSING_ID))
        cure = ", or ".join((issue.value[1] + layout).rsplit(", ", 1))
        return f"{self._share()} cannot be read, which is too many to skip. {cure}."


def _encoding_advice(evidence: bytes) -> str:
    encoding = likely_encoding(evidence)
    if encoding is None:
        return f"{Issue.NOT_UTF8.value[1]}."
    return f"It is likely {encoding}. If names look wrong, give --encoding {encoding} or another."
