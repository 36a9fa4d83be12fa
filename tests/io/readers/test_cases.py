"""Inputs that look like edge lists and are none, or that hide a weight."""

import logging

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from structclust.errors import InputError
from structclust.io.readers.source import read_edges
from structclust.options.reading import ReadOptions
from tests.io.readers.forms import CASE_COUNTS, CASES, counts, vertices_and_pairs

BARBELL = nx.barbell_graph(5, 0)
TABLE = nx.to_pandas_edgelist(BARBELL, "src", "dst")


@pytest.mark.parametrize("name", CASE_COUNTS)
def test_files(name):
    options, expected = CASE_COUNTS[name]
    assert counts(read_edges(CASES / name, ReadOptions(**options))) == expected


@pytest.mark.parametrize(
    ("name", "message"),
    [("time_first.tsv", "--src 2 --dst 3"), ("biogrid_like.txt", "'BioGRID Interaction ID', 'Entrez Gene")],
)
def test_files_with_two_readings(name, message):
    with pytest.raises(InputError, match=message):
        read_edges(CASES / name, ReadOptions())


@pytest.mark.parametrize(
    ("name", "option", "level"),
    [
        ("d3_value.json", "--weight value", "INFO"),
        ("string_score.txt", "--weight combined_score", "INFO"),
        ("weights_plural.csv", "--weight weights", "INFO"),
        ("signed_rating.csv", "--weight rating", "WARNING"),
        ("two_mode_shared_ids.csv", "--two-mode", "WARNING"),
    ],
)
def test_notices(name, option, level, caplog):
    caplog.set_level(logging.INFO, "structclust")
    graph = read_edges(CASES / name, ReadOptions())
    assert [record.levelname for record in caplog.records if option in record.message] == [level]
    assert graph.edges.column_names == ["src", "dst"]


OBJECTS = {
    "pandas matrix": nx.to_pandas_adjacency(BARBELL),
    "pandas matrix in another order": nx.to_pandas_adjacency(BARBELL).iloc[::-1],
    "crosstab": pd.crosstab(TABLE.src, TABLE.dst),
    "pivot": TABLE.assign(tie=1).pivot(index="src", columns="dst", values="tie"),
    "nested lists": nx.to_numpy_array(BARBELL, dtype=int).tolist(),
    "sources and targets": (list(TABLE.src), list(TABLE.dst)),
    "two series": (TABLE.src, TABLE.dst),
    "edge index": np.array(BARBELL.edges).T,
    "index": TABLE.assign(calls=2, year=1999).set_index(["src", "dst"]),
    "half in the index": TABLE.assign(calls=2).set_index("src"),
    "index of unusual names": TABLE.assign(share=0.5, year=1999)
    .set_index(["src", "dst"])
    .rename_axis(["p", "q"]),
    "sizes of groups": TABLE.groupby(["src", "dst"]).size(),
    "edge view": BARBELL.edges,
    "edge view with data": BARBELL.edges(data=True),
    "edge view of a multigraph": nx.MultiGraph(BARBELL).edges,
    "dict of lists": nx.to_dict_of_lists(BARBELL),
    "dict of columns": TABLE.to_dict("list"),
    "list of dicts": TABLE.to_dict("records"),
}


@pytest.mark.parametrize("name", OBJECTS)
def test_objects(name):
    graph = read_edges(OBJECTS[name], ReadOptions())
    assert vertices_and_pairs(graph) == (set(BARBELL), set(map(frozenset, BARBELL.edges)))
