"""The methods.

In each, `edges` is a path, a Spark DataFrame, a GraphFrame, a pandas or Arrow table, a NumPy or
SciPy array, a NetworkX or igraph graph, or an index.
"""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Annotated, Any

from structclust.api.signatures import takes
from structclust.errors import InputError
from structclust.options import Option, Options, Placement, ScanOptions, ShrinkOptions, SkeletonOptions
from structclust.options.cluster import ClusterOptions
from structclust.options.methods import SimilarityOptions
from structclust.options.output import PreviousOptions
from structclust.options.overlap import OverlapOptions
from structclust.options.run import Needs, RunOptions

if TYPE_CHECKING:
    from structclust.result import Result


@dataclass(frozen=True, kw_only=True)
class _Examples(Options):
    examples: Annotated[
        Any, Option("some ids with their groups, to choose the level that fits them best", "TABLE")
    ] = None


@dataclass(frozen=True, eq=False, repr=False)
class ClusterArguments(ClusterOptions, _Examples, PreviousOptions, RunOptions):
    def check(self) -> None:
        if self.examples is not None and (self.clusters is not None or self.level != "auto"):
            raise InputError("--examples chooses the level, as --level and --clusters do. Give one of them.")


@takes(ClusterArguments)
def cluster(arguments: ClusterArguments) -> "Result":
    """The communities at every scale, with hubs and outliers, and no parameter to tune.

    The table `levels` holds nested clusterings from tight to coarse, and `vertices` one of them.
    `Result.cut(level=...)` gives another with no new run. With `previous`, the run starts from that result.
    """
    return _run("cluster", ClusterOptions, arguments, Needs("weights", earlier=True))


@dataclass(frozen=True, eq=False, repr=False)
class SkeletonArguments(SkeletonOptions, PreviousOptions, RunOptions): ...


@takes(SkeletonArguments)
def skeleton(arguments: SkeletonArguments) -> "Result":
    """Cluster at the ε with the highest Qs, which it finds (gSkeletonClu)."""
    return _run("skeleton", SkeletonOptions, arguments)


@dataclass(frozen=True, eq=False, repr=False)
class ScanArguments(ScanOptions, PreviousOptions, RunOptions):
    def check(self) -> None:
        if self.previous is not None and len(set(self.epsilons)) > 1:
            raise InputError("--previous names the clusters of one clustering. Give one --eps.")


@takes(ScanArguments)
def scan(arguments: ScanArguments) -> "Result":
    """Cluster at one or several given ε (SCAN).

    With several, the tables gain a column `epsilon`.
    """
    return _run("scan", ScanOptions, arguments)


@dataclass(frozen=True, eq=False, repr=False)
class ShrinkArguments(ShrinkOptions, PreviousOptions, RunOptions): ...


@takes(ShrinkArguments)
def shrink(arguments: ShrinkArguments) -> "Result":
    """Find a hierarchy of communities, each at its own density (SHRINK)."""
    return _run("shrink", ShrinkOptions, arguments)


@dataclass(frozen=True, eq=False, repr=False)
class NovelArguments(Placement, PreviousOptions, RunOptions): ...


@takes(NovelArguments)
def novel(arguments: NovelArguments) -> "Result":
    """Find star- and clique-shaped clusters, with no parameter (NovelCluster).

    Each member has most of its neighbours in its cluster. Weights are ignored. `assign` gives each hub
    and outlier the adjacent cluster in which its neighbours have the most charisma.
    """
    return _run("novel", Placement, arguments, Needs("nothing"))


@dataclass(frozen=True, eq=False, repr=False)
class OverlapArguments(OverlapOptions, RunOptions): ...


@takes(OverlapArguments)
def overlap(arguments: OverlapArguments) -> "Result":
    """Find overlapping communities (RaRe, Iterative Scan).

    `metric` may also be a function of a cluster's size, its internal edges, its boundary edges and the
    graph's number of vertices. Weights are ignored.
    """
    return _run("overlap", OverlapOptions, arguments, Needs("nothing", arguments.directed))


@dataclass(frozen=True, eq=False, repr=False)
class IndexArguments(SimilarityOptions, RunOptions): ...


@takes(IndexArguments)
def index(arguments: IndexArguments) -> "Result":
    """Save the similarities, as the input of later runs at any μ and ε.

    The result, or the folder that it is written to, serves as `edges`.
    """
    return _run("index", SimilarityOptions, arguments)


def _run(name: str, own: type[Options], arguments: RunOptions, needs: Needs | None = None) -> "Result":
    """Only here are Arrow and the method's kernels loaded, which `--help` should not wait for."""
    from structclust.api.running import Method, run

    function = getattr(import_module(f"structclust.methods.{name}"), name)
    return run(Method(function, arguments.part(own), needs or Needs()), arguments)
