"""Questions to the merge tree that SHRINK wrote."""

from typing import Any

import numpy as np
import pyarrow as pa

from structclust.engines.numbering import number_ids
from structclust.errors import InputError
from structclust.io.arrays import from_numpy, to_numpy
from structclust.kernels.graph.components import flatten
from structclust.kernels.jit import Array
from structclust.options import check_number, check_whole


class Hierarchy:
    """A super-node is named by its smallest member, and each row says when one gave up its name."""

    def __init__(self, vertices: pa.Table, merges: pa.Table) -> None:
        columns = [vertices["id"], merges["child"], merges["parent"]]
        self.ids, (_, self.children, self.parents) = number_ids(columns)
        self.rounds, self.densities = to_numpy(merges["round"]), to_numpy(merges["density"])

    def cut(self, round: int | None, density: float | None) -> pa.Table:
        return self._table(np.arange(len(self.ids)), self._roots(self._merged(round, density)))

    def subcommunities(self, cluster: Any, round: int | None, density: float | None) -> pa.Table:
        final = self._roots(self._merged(None, None))
        members = np.flatnonzero(final == final[self._number(cluster)])
        if round is None and density is None:
            round = self._last_round_apart(final[self.children] == members[0])
        return self._table(members, self._roots(self._merged(round, density)))

    def _last_round_apart(self, inside: Array) -> int:
        """The round before the last one in which the cluster's merges joined two communities; else 0."""
        first_grown = np.full(len(self.ids), np.iinfo(np.int64).max)
        np.minimum.at(first_grown, self.parents, self.rounds)
        rounds, parents, children = self.rounds[inside], self.parents[inside], self.children[inside]
        merges, first, which = np.unique(rounds << 32 | parents, return_index=True, return_inverse=True)
        joined = np.bincount(which, first_grown[children] < rounds) + (first_grown[parents] < rounds)[first]
        return int((merges[joined > 1] >> 32).max(initial=1)) - 1

    def _merged(self, round: int | None, density: float | None) -> Array:
        merged = np.ones(len(self.children), np.bool_)
        if round is not None:
            check_whole("round", round, 0)
            merged &= self.rounds <= round
        if density is not None:
            check_number("density", density, 0, 1)
            merged &= self.densities >= np.round(density, 9)
        return merged

    def _roots(self, merged: Array) -> Array:
        roots = np.arange(len(self.ids), dtype=np.int32)
        roots[self.children[merged]] = self.parents[merged]
        flatten(roots, 0)
        return roots

    def _number(self, cluster: Any) -> int:
        number = self.ids.cast(pa.string()).index(str(cluster)).as_py()
        if number < 0:
            raise InputError(
                f"There is no cluster or vertex {cluster!r}. The table clusters lists the clusters."
            )
        return int(number)

    def _table(self, members: Array, roots: Array) -> pa.Table:
        clustered = np.bincount(roots)[roots[members]] > 1
        clusters = self.ids.take(from_numpy(roots[members], clustered))
        return pa.table({"id": self.ids.take(from_numpy(members)), "cluster": clusters})
