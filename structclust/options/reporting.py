"""What to show of a result, and with which further tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from structclust.errors import InputError
from structclust.options.declaring import Option, Options
from structclust.options.reading import GraphOptions, ReadOptions


@dataclass(frozen=True, kw_only=True)
class ShownOptions(Options):
    eps: Annotated[
        float | None,
        Option("which ε of a scan to show (default: that of the highest Qs)", "E", least=0, most=1),
    ] = None
    level: Annotated[
        int | str | None,
        Option("which level of cluster to show (default: the result's own)", "tight|fine|coarse|N"),
    ] = None


@dataclass(frozen=True, kw_only=True)
class AttributeOptions(Options):
    heading = "attributes"

    attributes: Annotated[
        Any, Option("a table with a row for each vertex: its id, and any columns", "TABLE")
    ] = None
    columns: Annotated[Sequence[str] | None, Option("use only these columns", "COLUMN", many=True)] = None
    categories: Annotated[
        Sequence[str] | None,
        Option("columns of numbers that are codes, such as postcodes", "COLUMN", many=True),
    ] = None

    def check(self) -> None:
        for name in ("columns", "categories"):
            if (names := getattr(self, name)) is None:
                continue
            if self.attributes is None:
                raise InputError(f"--{name} names columns of --attributes. Give that too.")
            object.__setattr__(
                self, name, [names] if isinstance(names, str) else [str(each) for each in names]
            )


@dataclass(frozen=True, kw_only=True)
class EdgeOptions(ReadOptions, GraphOptions):
    heading = "input"

    edges: Annotated[
        Any, Option("the graph that the result was made from; the options below read it", "INPUT")
    ] = None


@dataclass(frozen=True, kw_only=True)
class DescribeOptions(ShownOptions, AttributeOptions):
    cluster: Annotated[Any, Option("describe this cluster in full", "ID")] = None
    by: Annotated[
        str | None,
        Option("rank the clusters by the mean of a column, or by the share of a value", "COLUMN[=VALUE]"),
    ] = None
    top: Annotated[int, Option("clusters to print", least=0)] = 20
    min_size: Annotated[int, Option("leave out smaller clusters", least=1)] = 1

    def check(self) -> None:
        if self.by is not None and self.attributes is None:
            raise InputError("--by ranks the clusters by an attribute, so it needs --attributes.")
        if self.by is not None and self.columns and self.by not in self.columns:
            object.__setattr__(self, "columns", [*self.columns, self.by.partition("=")[0]])
