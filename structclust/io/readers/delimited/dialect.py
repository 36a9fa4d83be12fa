"""The grammar of a row. Recognition and parsing use the same patterns, so they cannot disagree."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

from structclust.io.readers.shapes.sample import MAX_COLUMNS
from structclust.options.reading import DELIMITERS

SPACES = " "
NO_DELIMITER = "\n"
"""For lists with one value on each line."""
STAND_IN = "\x1f"
"""Takes the place of a delimiter of several characters."""


QUOTED = r'"(?:[^"\n]|"")*"'


def escaped(characters: str) -> str:
    """Characters in a spelling that both Python and RE2 take literally."""
    return "".join(f"\\x{ord(character):02x}" for character in characters)


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    """`SPACES` stands for any run of spaces and tabs."""

    comment_marks: str = "#%"
    """A line that starts with one of these is a comment."""

    name_marks: str = ""
    """These start names, as in hashtags, and so start a comment only before a space."""

    dictionaries: bool = False
    """Whether rows end in a dictionary of attributes, as NetworkX writes them."""

    spelling: str = STAND_IN
    """What the file has for `STAND_IN`."""

    def spelled(self, delimiter: str) -> "Dialect":
        if len(delimiter) > 1:
            return replace(self, delimiter=STAND_IN, spelling=delimiter)
        return replace(self, delimiter=delimiter)

    def narrowed(self, block: bytes) -> bytes:
        """Lines with a delimiter of one character. What stands in quotes is kept."""
        if self.spelling == STAND_IN:
            return block
        pieces = re.split(f"({QUOTED})".encode(), block) if b'"' in block else [block]
        pieces[::2] = [piece.replace(self.spelling.encode(), STAND_IN.encode()) for piece in pieces[::2]]
        return b"".join(pieces)

    @property
    def name(self) -> str:
        names = {character: name for name, character in DELIMITERS.items()} | {NO_DELIMITER: "line"}
        return names.get(self.delimiter, repr(self.delimiter.replace(STAND_IN, self.spelling)))

    @property
    def blanks(self) -> str:
        """The characters that are trimmed from the ends of cells."""
        return " " if self.delimiter == "\t" else " \t"

    @property
    def padding(self) -> str:
        return f"[{escaped(self.blanks)}]*"

    @property
    def separator(self) -> str:
        if self.delimiter == SPACES:
            return r"[ \t]+"
        return self.padding + escaped(self.delimiter) + self.padding

    @property
    def bare_cell(self) -> str:
        """A cell without quotes around it. It neither starts nor ends with a blank."""
        if self.delimiter == SPACES:
            return r'[^ \t\n"][^ \t\n]*'
        stop = escaped(self.delimiter + "\n")
        edge = stop + escaped(self.blanks)
        return f'(?:[^{edge}"](?:[^{stop}]*[^{edge}])?)?'

    @property
    def cell(self) -> str:
        return f"(?:{QUOTED}|{self.bare_cell})"

    @property
    def comment(self) -> str:
        """The start of a comment line."""
        starts = [f"[{escaped(self.comment_marks)}]"] if self.comment_marks else []
        starts += [rf"[{escaped(self.name_marks)}][ \t\n]"] if self.name_marks else []
        return rf"{self.padding}(?:{'|'.join(starts)})" if starts else r"[^\s\S]"

    @property
    def row_end(self) -> str:
        """What may follow the last cell: spare delimiters, or among spaces a comment."""
        if self.delimiter == SPACES:
            remark = rf"(?:[ \t]+{self.comment}[^\n]*)?" if self.comment_marks else ""
            return remark + r"[ \t]*"
        return f"[{escaped(self.blanks + self.delimiter.strip(NO_DELIMITER))}]*"

    @cached_property
    def _comment(self) -> re.Pattern[str]:
        return re.compile(self.comment)

    def is_comment(self, line: str) -> bool:
        return bool(self._comment.match(line + "\n"))

    @cached_property
    def _next_cell(self) -> re.Pattern[str]:
        # Unlike RE2, Python backtracks, so here a cell takes its trailing blanks along.
        stop = r" \t" if self.delimiter == SPACES else escaped(self.delimiter)
        pad = "" if self.delimiter == SPACES else self.padding
        return re.compile(rf"{self.padding}(?:({QUOTED}){pad}|([^{stop}]*))([{stop}]|\Z)")

    def split(self, line: str) -> list[str]:
        """The cells of a line of the sample."""
        if self.delimiter == SPACES:
            line = line.strip(" \t")
        cells: list[str] = []
        for match in self._next_cell.finditer(self.narrowed(line.encode()).decode()):
            quoted, bare, delimiter = match.groups()
            if self.delimiter == SPACES and len(cells) >= 2 and not quoted and self.is_comment(bare):
                break
            cells.append(quoted[1:-1].replace('""', '"') if quoted else bare.strip(self.blanks))
            if not delimiter or len(cells) > MAX_COLUMNS:
                break
        return cells
