"""Planted clusters, hubs and outliers, in blocks that can be drawn anywhere and in any order.

Members come first among the ids, then hubs, then outliers. A block owns a slice of each, and has random
streams of its own, so the graph does not depend on who draws which block.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from structclust.errors import InputError
from structclust.evaluation.generators.sampling import (
    NO_LABEL,
    Integers,
    edge_table,
    pair_at,
    pair_count,
    successes,
    truth_table,
)
from structclust.evaluation.generators.shuffling import shuffled_edges, shuffled_truth
from structclust.kernels.threads import in_parallel

BLOCK_MEMBERS = 1 << 15
PIECE_EDGES = 1 << 24
"""A piece is as many blocks as are held at once. Rows are shuffled within it, so it far exceeds any cache."""

HUB_LINKS = 3
ROLES = ("member", "hub", "outlier")
SCHEMAS = {
    "edges": pa.schema({"src": pa.int64(), "dst": pa.int64()}),
    "truth": pa.schema({"id": pa.int64(), "label": pa.int64(), "role": pa.string()}),
    "vertices": pa.schema({"id": pa.int64()}),
}


@dataclass(frozen=True)
class Plan:
    seed: int
    vertices: int
    degree: int
    min_size: int
    max_size: int
    mixing: float
    hub_share: float
    outlier_share: float

    def __post_init__(self) -> None:
        if self.members < HUB_LINKS * self.max_size:
            raise InputError(
                f"{max(self.members, 0)} vertices are left for clusters, too few for {HUB_LINKS} of max_size "
                f"{self.max_size}. Raise vertices, or lower max_size, hub_share or outlier_share."
            )
        inside = self.member_degree * (1 - self.mixing)
        if inside > self.min_size - 1:
            raise InputError(
                f"A member needs {inside:.1f} neighbours in its cluster, too many for min_size "
                f"{self.min_size}. Raise min_size or mixing, or lower degree."
            )

    @property
    def hubs(self) -> int:
        return round(self.vertices * self.hub_share)

    @property
    def outliers(self) -> int:
        return round(self.vertices * self.outlier_share)

    @property
    def members(self) -> int:
        return self.vertices - self.hubs - self.outliers

    @property
    def member_degree(self) -> float:
        """The mean degree among members alone that gives the whole graph its `degree`."""
        return (
            max(0, self.degree * self.vertices - 2 * (HUB_LINKS * self.hubs + self.outliers)) / self.members
        )

    @property
    def blocks(self) -> int:
        return max(1, self.members // max(BLOCK_MEMBERS, HUB_LINKS * self.max_size))

    @cached_property
    def pieces(self) -> int:
        return min(self.blocks, math.ceil(self.vertices * self.degree / 2 / PIECE_EDGES))

    def ids(self, block: int) -> list[Integers]:
        """The block's members, hubs and outliers."""
        spans = [(0, self.members), (self.members, self.hubs), (self.members + self.hubs, self.outliers)]
        return [
            first + np.arange(count * block // self.blocks, count * (block + 1) // self.blocks)
            for first, count in spans
        ]


def piece_edges(plan: Plan, shuffle: bool, piece: int) -> pa.Table:
    edges = pa.concat_tables(_each_block(block_edges, plan, piece))
    return shuffled_edges(edges, plan.vertices, plan.seed, piece) if shuffle else edges


def piece_truth(plan: Plan, shuffle: bool, piece: int) -> pa.Table:
    truth = pa.concat_tables(_each_block(block_truth, plan, piece))
    return shuffled_truth(truth, plan.vertices, plan.seed) if shuffle else truth


def piece_vertices(plan: Plan, piece: int) -> pa.Table:
    return pa.table({"id": np.arange(*(plan.vertices * each // plan.pieces for each in (piece, piece + 1)))})


def piece_size(plan: Plan, piece: int) -> int:
    """Its edges. Counting them so spares the renaming and the shuffling, which are most of the work."""
    return sum(_each_block(lambda *block: len(block_edges(*block)), plan, piece))


def _each_block(draw: Callable[[Plan, int], Any], plan: Plan, piece: int) -> list[Any]:
    first, stop = (plan.blocks * each // plan.pieces for each in (piece, piece + 1))
    return in_parallel(draw, [(plan, block) for block in range(first, stop)])


def block_truth(plan: Plan, block: int) -> pa.Table:
    members, hubs, outliers = ids = plan.ids(block)
    starts, sizes = _clusters(plan, block, members)
    labels = np.concatenate([np.repeat(starts, sizes), np.full(len(hubs) + len(outliers), NO_LABEL)])
    roles = pa.array(ROLES).take(np.repeat(np.arange(len(ROLES)), [len(part) for part in ids]))
    return truth_table(np.concatenate(ids), labels).append_column("role", roles)


def block_edges(plan: Plan, block: int) -> pa.Table:
    random = np.random.default_rng([plan.seed, block, 1])
    members, hubs, outliers = plan.ids(block)
    starts, sizes = _clusters(plan, block, members)
    parts = [_inside(random, plan, starts[sizes == size], int(size)) for size in np.unique(sizes)]
    parts.append(_between(random, plan, starts, sizes))
    parts.append(_to_hubs(random, hubs, starts, sizes))
    parts.append((outliers, random.choice(members, len(outliers))))
    return edge_table(*(np.concatenate(ends) for ends in zip(*parts, strict=True)))


def _clusters(plan: Plan, block: int, members: Integers) -> tuple[Integers, Integers]:
    """First ids and sizes. A remainder too small to be a cluster joins the last one."""
    random = np.random.default_rng([plan.seed, block, 0])
    drawn = random.integers(plan.min_size, plan.max_size + 1, len(members) // plan.min_size)
    offsets = np.cumsum(drawn) - drawn
    offsets = offsets[offsets <= len(members) - plan.min_size]
    return members[0] + offsets, np.diff(offsets, append=len(members))


def _inside(
    random: np.random.Generator, plan: Plan, starts: Integers, size: int
) -> tuple[Integers, Integers]:
    probability = plan.member_degree * (1 - plan.mixing) / (size - 1)
    cluster, pair = np.divmod(
        successes(random, len(starts) * pair_count(size), probability), pair_count(size)
    )
    first, second = pair_at(pair, size)
    offsets = starts[cluster]
    return offsets + first, offsets + second


def _between(
    random: np.random.Generator, plan: Plan, starts: Integers, sizes: Integers
) -> tuple[Integers, Integers]:
    """A member draws from the half circle of ids after its own, so no pair is drawn by two blocks."""
    reach = (plan.members - 1) // 2
    probability = plan.member_degree * plan.mixing / (plan.members - sizes.mean())
    offset, distance = np.divmod(successes(random, int(sizes.sum()) * reach, probability), reach)
    src = starts[0] + offset
    dst = (src + distance + 1) % plan.members
    cluster = np.searchsorted(starts, src, side="right") - 1
    leaves = (dst < starts[cluster]) | (dst >= (starts + sizes)[cluster])
    return src[leaves], dst[leaves]


def _to_hubs(
    random: np.random.Generator, hubs: Integers, starts: Integers, sizes: Integers
) -> tuple[Integers, Integers]:
    """A hub touches one member each of several clusters, at steps too short to come full circle."""
    steps = random.integers(1, len(starts) // HUB_LINKS + 1, (len(hubs), HUB_LINKS))
    clusters = (
        (random.integers(0, len(starts), (len(hubs), 1)) + steps.cumsum(axis=1)) % len(starts)
    ).ravel()
    return np.repeat(hubs, HUB_LINKS), starts[clusters] + random.integers(0, sizes[clusters])
