"""Communities, hubs and outliers of large graphs, on Spark or in one process."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from structclust.errors import BudgetError, InputError, StructclustError, StructclustWarning
from structclust.version import __version__ as __version__

if TYPE_CHECKING:
    from structclust.api.clustering import cluster, index, novel, overlap, scan, shrink, skeleton
    from structclust.api.comparison import compare
    from structclust.api.evaluation import evaluate
    from structclust.api.generation import generate
    from structclust.api.loading import load
    from structclust.api.reporting import describe, explain, export, plots, report
    from structclust.result import Result

__all__ = [
    "BudgetError",
    "InputError",
    "Result",
    "StructclustError",
    "StructclustWarning",
    "cluster",
    "compare",
    "describe",
    "evaluate",
    "explain",
    "export",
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

_HOMES = {
    "api.clustering": ("cluster", "index", "novel", "overlap", "scan", "shrink", "skeleton"),
    "api.comparison": ("compare",),
    "api.evaluation": ("evaluate",),
    "api.generation": ("generate",),
    "api.loading": ("load",),
    "api.reporting": ("describe", "explain", "export", "plots", "report"),
    "result": ("Result",),
}

# Hidden from type checkers, which would otherwise accept any name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        """Import on first use, since a command needs one of these and a Spark worker none."""
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"structclust.{module}"), name)
        raise AttributeError(f"module 'structclust' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
