import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import structclust
from structclust.kernels.graph.adjacency import adjacency
from structclust.kernels.running.dispatch import running_kernels
from structclust.kernels.similarity import triangles
from structclust.kernels.similarity.intersections import by_intersections
from structclust.kernels.similarity.measures import MEASURES, prepare
from structclust.kernels.threads import slicing_finely, using_threads
from tests.graphs import assert_same, clique, graphs_with_long_lists, measures, random_graphs, table
from tests.naive.scan import similarities

WAYS = {
    "triangles": triangles.by_triangles,
    "intersections": lambda *lists: by_intersections(prepare(0, *lists[:2], np.empty(0), lists[2]), lists[2]),
}


def lists_of(edges):
    ids, ends = np.unique(edges, return_inverse=True)
    sources, targets = ends.reshape(-1, 2).T.astype(np.int32, order="C")
    return ids.tolist(), *adjacency(sources, targets, len(ids), range(len(ids)))[:2]


@pytest.mark.parametrize("mode", ["compiled", "interpreted"])
@pytest.mark.parametrize("way", WAYS)
@settings(max_examples=12)
@given(random_graphs(weighted=False) | graphs_with_long_lists(), measures, st.integers(1, 3))
def test_each_way_gives_the_definition_on_any_number_of_threads(way, mode, edges, measure, threads):
    ids, starts, neighbours = lists_of(edges)
    with running_kernels(mode), using_threads(threads), slicing_finely():
        found = WAYS[way](starts, neighbours, MEASURES[measure])
    sigma = similarities(edges, measure)
    assert found.tolist() == [sigma[u][v] for u in ids for v in sorted(sigma[u])]


def test_only_long_lists_are_counted_by_triangles_and_shards_agree():
    size = triangles.PAYING_LENGTH + 40
    dense = [(u, v) for u, v in clique(range(size)) if (u * v) % 11 != 1] + [(0, size), (size + 1, size + 1)]
    star = [(0, leaf) for leaf in range(1, 5 * size)]
    assert [triangles.triangles_pay(*lists_of(edges)[1:]) for edges in (dense, star)] == [True, False]
    assert_same(structclust.skeleton(table(dense)), structclust.skeleton(table(dense), partitions=2))
