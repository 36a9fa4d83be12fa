"""Scans random edges in batches, until `max_fail` in a row lead to clusters that are known already.

The shards know each cluster by a digest of 128 bits. The driver learns only which edges of a batch were new.
"""

import hashlib
from typing import NamedTuple

import numpy as np

from structclust.engines.base import Letters, Sharded, in_order
from structclust.engines.graph import group_by_owner, group_by_shard
from structclust.kernels.graph.adjacency import Rows, starts_of
from structclust.kernels.jit import Array
from structclust.kernels.overlap.clusters import Clusters, Seeds, fresh_seeds, join_clusters
from structclust.kernels.overlap.scan import Plan
from structclust.kernels.overlap.sets import of_rows
from structclust.stages.overlap.scanner import Scanner

FIRST_BATCH, LARGEST_BATCH = 64, 1 << 16
"""The latter is for each shard."""

_DIGEST = np.dtype("S16")


class _Known(NamedTuple):
    digests: Array
    """Ascending."""

    new: Array
    """The tickets of the seeds that were the first to lead to one of them, in the last batch."""


def scan_random_edges(scanner: Scanner, plan: Plan) -> Sharded[Clusters]:
    """What the last batch holds beyond the end is dropped."""
    graph, engine, max_fail = scanner.graph, scanner.graph.engine, scanner.options.max_fail
    firsts = starts_of(np.array(engine.each(lambda rows: len(rows.neighbours), graph.rows)))
    known = engine.map(lambda _: _Known(np.empty(0, _DIGEST), np.empty(0, np.int64)), graph.numbers)
    random, batch, found, failures = np.random.default_rng(scanner.options.seed), FIRST_BATCH, [], 0
    while True:
        entries = random.integers(firsts[-1], size=batch)
        shares = zip(group_by_shard(entries, firsts), firsts, strict=False)
        drawn = engine.distribute([(tickets, entries[tickets] - first) for tickets, first in shares])
        clusters = scanner.scan(engine.map(_ends, graph.rows, drawn), plan)
        known = engine.keep(engine.map(_learn, known, engine.send(_digests, clusters, graph.shards)))
        new = np.sort(np.concatenate(engine.each(lambda known: known.new, known)))

        gaps = np.diff(new, prepend=-1 - failures, append=batch) - 1
        too_long = np.flatnonzero(gaps >= max_fail)
        found.append(engine.keep(engine.map(_with_tickets, clusters, new[: too_long.min(initial=batch)])))
        if len(too_long):
            return engine.map(join_clusters, *found)
        scanner.held += graph.total(lambda clusters: len(clusters.parts), found[-1])
        batch, failures = min(scanner.batch_growth * batch, LARGEST_BATCH * graph.shards), int(gaps[-1])


def _ends(rows: Rows, drawn: tuple[Array, Array]) -> Seeds:
    tickets, entries = drawn
    sources = rows.first + np.searchsorted(rows.starts, entries, side="right") - 1
    return fresh_seeds(of_rows(np.column_stack([sources, rows.halo[rows.neighbours[entries]]])), 0, tickets)


def _digests(clusters: Clusters, shards: int) -> Letters:
    digests = b"".join(
        hashlib.blake2b(key, digest_size=_DIGEST.itemsize).digest() for key in clusters.sets.as_keys()
    )
    owners = np.frombuffer(digests, np.uint64)[::2] % np.uint64(shards)
    for owner, own in enumerate(group_by_owner(owners, shards)):
        yield owner, (np.frombuffer(digests, _DIGEST)[own], clusters.tickets[own])


def _learn(known: _Known, letters: Letters) -> _Known:
    digests, tickets = map(np.concatenate, zip(*in_order(letters), strict=True))
    order = np.argsort(tickets)
    digests, firsts = np.unique(digests[order], return_index=True)
    places = np.searchsorted(known.digests, digests)
    new = places == np.searchsorted(known.digests, digests, side="right")
    return _Known(np.insert(known.digests, places[new], digests[new]), tickets[order[firsts[new]]])


def _with_tickets(clusters: Clusters, tickets: Array) -> Clusters:
    return clusters.take(np.flatnonzero(np.isin(clusters.tickets, tickets)))
