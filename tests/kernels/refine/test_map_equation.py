import math

import networkx as nx
import numpy as np
import pytest

from structclust.kernels import threads
from structclust.kernels.refine.contraction import connected_parts, contract, inside_edges
from structclust.kernels.refine.map_equation import Network, move_nodes


@pytest.fixture(autouse=True)
def in_several_slices(monkeypatch):
    monkeypatch.setattr(threads, "SMALLEST_SLICE", 4)


def random_case(seed):
    """A weight matrix, volumes with some hidden weight, and modules. Random weights leave no ties."""
    random = np.random.default_rng(seed)
    nodes = random.integers(1, 20)
    groups = random.integers(0, 3, nodes)
    present = random.random((nodes, nodes)) < np.where(groups[:, None] == groups, 0.6, 0.1)
    matrix = np.triu(present * random.integers(1, 10**9, (nodes, nodes)), 1)
    matrix += matrix.T
    volumes = matrix.sum(axis=1) + random.integers(0, 10**9, nodes) * (seed % 2)
    return matrix, volumes, random.integers(0, nodes, nodes).astype(np.int32)


def as_network(matrix, volumes):
    rows, columns = np.nonzero(matrix)
    starts = np.searchsorted(rows, np.arange(len(matrix) + 1))
    return Network(starts, columns.astype(np.int32), matrix[rows, columns], volumes)


def as_matrix(network):
    nodes = len(network.volumes)
    matrix = np.zeros((nodes, nodes), np.int64)
    matrix[np.repeat(np.arange(nodes), np.diff(network.starts)), network.neighbours] = network.weights
    return matrix


def code_length(matrix, volumes, modules):
    """The map equation in its textbook form: one codebook for the index, and one for each module."""

    def codebook(rates):
        return -sum(rate * math.log2(rate / sum(rates)) for rate in rates if rate) / volumes.sum()

    members = [modules == module for module in set(modules)]
    exits = [matrix[inside][:, ~inside].sum() for inside in members]
    return codebook(exits) + sum(
        codebook([leaving, *volumes[inside]]) for leaving, inside in zip(exits, members, strict=True)
    )


def naive_moves(matrix, volumes, modules):
    modules, waiting, moves = modules.copy(), set(range(len(modules))), 0
    while waiting:
        for u in range(len(modules)):
            if u not in waiting:
                continue
            waiting.remove(u)
            neighbours, home = np.flatnonzero(matrix[u]), modules[u]
            lengths = {}
            for module in set(modules[neighbours]) - {home}:
                inside = modules == module
                if matrix[u, inside].sum() / volumes[u] > volumes[inside].sum() / volumes.sum():
                    moved = np.where(np.arange(len(modules)) == u, module, modules)
                    lengths[module] = code_length(matrix, volumes, moved)
            if lengths and min(lengths.values()) < code_length(matrix, volumes, modules) - 1e-12:
                modules[u] = min(lengths, key=lengths.get)
                moves += 1
                waiting.update(v for v in neighbours if modules[v] != modules[u])
    return modules, moves


@pytest.mark.parametrize("seed", range(40))
def test_moves_match_those_found_by_recomputing_the_code_length(seed):
    matrix, volumes, modules = random_case(seed)
    expected, moves = naive_moves(matrix, volumes, modules)
    assert move_nodes(as_network(matrix, volumes), modules) == moves
    assert modules.tolist() == expected.tolist()


@pytest.mark.parametrize("seed", range(20))
def test_contraction_sums_the_edges_between_modules(seed):
    matrix, volumes, modules = random_case(seed)
    modules = np.unique(modules % 5, return_inverse=True)[1].astype(np.int32)
    membership = np.eye(modules.max() + 1, dtype=np.int64)[modules]
    expected = membership.T @ matrix @ membership
    np.fill_diagonal(expected, 0)

    contracted = contract(as_network(matrix, volumes), modules)
    assert np.array_equal(as_matrix(contracted), expected)
    assert len(contracted.neighbours) == np.count_nonzero(expected)
    assert np.array_equal(contracted.volumes, volumes @ membership)


@pytest.mark.parametrize("seed", range(20))
def test_inside_edges_leave_out_nodes_without_a_module(seed):
    matrix, volumes, modules = random_case(seed)
    modules = modules % 3 - 1
    expected = matrix * ((modules[:, None] == modules) & (modules >= 0))

    inside = inside_edges(as_network(matrix, volumes), modules)
    assert np.array_equal(as_matrix(inside), expected)
    assert np.array_equal(inside.volumes, expected.sum(axis=1))


@pytest.mark.parametrize("seed", range(20))
def test_connected_parts_match_networkx(seed):
    matrix, volumes, modules = random_case(seed)
    modules = modules % 3 - 1
    inside = nx.from_numpy_array(matrix * ((modules[:, None] == modules) & (modules >= 0)))
    expected = np.full(len(modules), -1)
    for part in nx.connected_components(inside):
        if len(part) > 1:
            expected[list(part)] = min(part)

    assert np.array_equal(connected_parts(as_network(matrix, volumes), modules), expected)
