"""Communities, hubs and outliers of large graphs, on Spark or in one process."""

from typing import TYPE_CHECKING, Any

from structclust.api.clustering import cluster, index, novel, overlap, scan, shrink, skeleton
from structclust.api.comparison import compare
from structclust.api.evaluation import evaluate
from structclust.api.generation import generate
from structclust.api.loading import load
from structclust.api.reporting import explain, plots, report
from structclust.errors import BudgetError, InputError, StructclustError
from structclust.version import __version__ as __version__

if TYPE_CHECKING:
    from structclust.result import Result

__all__ = [
    "BudgetError",
    "InputError",
    "Result",
    "StructclustError",
    "cluster",
    "compare",
    "evaluate",
    "explain",
    "generate",
    "index",
    "load",
    "novel",
    "overlap",
    "plots",
    "report",
    "scan",
    "shrink",
    "skeleton",
]


def __getattr__(name: str) -> Any:
    # Result needs Arrow, which `structclust --help` should not wait for.
    if name == "Result":
        from structclust.result import Result

        return Result
    raise AttributeError(f"module 'structclust' has no attribute {name!r}")
