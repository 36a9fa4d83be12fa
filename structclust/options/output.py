"""Where a result goes, and which earlier one it follows."""

import os
from dataclasses import dataclass
from typing import Annotated, Any

from structclust.errors import InputError
from structclust.options.declaring import Option, Options

FORMATS = ("parquet", "csv")


@dataclass(frozen=True, kw_only=True)
class OutputOptions(Options):
    heading = "output"

    out: Annotated[
        str | os.PathLike[str] | None,
        Option("the folder to write, or table:NAME for catalog tables", "OUT", short="-o", required=True),
    ] = None
    format: Annotated[str, Option("the form of the tables", choices=FORMATS)] = "parquet"
    overwrite: Annotated[bool, Option("replace OUT, if structclust wrote it")] = False

    def check(self) -> None:
        if self.out is not None and not (isinstance(self.out, str | os.PathLike) and os.fspath(self.out)):
            raise InputError(f"OUT must be the path of a folder, not {self.out!r}.")
        if str(self.out).startswith("table:") and self.format != "parquet":
            raise InputError("Tables are in the catalog's own format. Drop --format, or write a folder.")


@dataclass(frozen=True, kw_only=True)
class PreviousOptions(Options):
    heading = "output"

    previous: Annotated[
        Any,
        Option("keep the cluster ids of this earlier result, or table of id and cluster", "RESULT"),
    ] = None
