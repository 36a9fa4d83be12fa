"""What a reader hands to an engine."""

from dataclasses import dataclass, field
from typing import Generic, TypeVar

import pyarrow as pa

Frame = TypeVar("Frame")

CLOSEST = 1e-300
"""Stands for a distance of 0, since a weight of 0 is no edge."""


@dataclass(frozen=True)
class EdgeList(Generic[Frame]):
    """Validated edge records, as Arrow tables or as Spark DataFrames.

    Ids have one type throughout and are never null: int64, text (`large_string` in Arrow), or
    decimal(20, 0) when an unsigned id exceeds int64. Weights are finite and not negative. Self
    loops, zero weights and repeated edges are still there: the engine drops and counts them.
    """

    edges: Frame
    """Columns `src`, `dst` and, if the graph is weighted, the float64 `weight`."""

    records: int
    """Rows in `edges`."""

    vertices: Frame | None = None
    """Column `id`, without repeats, and optionally the text `label`. It need not cover the edges."""

    description: str = ""
    """How the input was read, in one line, for the summary."""

    dropped: dict[str, int] = field(default_factory=dict)
    """Records that the reader skipped, by reason, such as `bad_rows`."""

    given_ids: pa.DataType | None = None
    """Set for a two-mode graph, whose ids are text such as `user:7`: the type of the ids as given."""

    sides: tuple[str, ...] = ()
    """The names of the sides of a two-mode graph."""

    weight_kind: str | None = None
    """What the weights mean, if an option or the names of the columns tell."""

    id_type: str | None = None
    """Set where the text ids spell bytes or UUIDs, as `id_types` does."""
