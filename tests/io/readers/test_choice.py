"""Which columns are the endpoints, where names alone do not tell or mislead."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from structclust.errors import InputError
from structclust.io.readers.source import read_edges
from structclust.options.reading import ReadOptions
from tests.io.readers.forms import CASES, counts, tuples

RING = nx.to_pandas_edgelist(nx.ring_of_cliques(3, 5), "a", "b")
A, B, ROWS = RING["a"].map("p{}".format), RING["b"].map("p{}".format), np.arange(len(RING))


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("knows.csv", {}, (15, 32)),
        ("transfers.csv", {}, (15, 32)),
        ("ids_uint64.parquet", {}, (15, 32)),
        ("ids_binary_md5.parquet", {}, (15, 32)),
        ("ids_uuid.parquet", {}, (15, 32)),
        ("zeek_conn.log", {"src": "id.orig_h", "dst": "id.resp_h"}, (15, 32)),
        ("proxy_log.txt", {"src": 3, "dst": 4}, (15, 32)),
        ("tenure.csv", {"src": "employee", "dst": "manager"}, (10, 21)),
        ("ratings_headerless.tsv", {"two_mode": True}, (59, 140)),
        ("ratings_colons.dat", {"two_mode": True}, (59, 140)),
        ("ratings_colons.dat", {"two_mode": True, "delimiter": "::"}, (59, 140)),
        ("neighbour_lists.parquet", {"shape": "adjacency-list"}, (4, 6)),
    ],
)
def test_files(name, options, expected):
    assert counts(read_edges(CASES / name, ReadOptions(**options))) == expected


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("zeek_conn.log", "(?s)'ts', 'uid'.*--src id.orig_h --dst id.resp_h"),
        ("proxy_log.txt", "Say which: --src 3 --dst 4"),
        ("tenure.csv", "--src from --dst to; or --src employee --dst manager"),
    ],
)
def test_a_refusal_names_the_readings(name, message):
    with pytest.raises(InputError, match=message):
        read_edges(CASES / name, ReadOptions())


@pytest.fixture(params=["csv", "parquet", "jsonl", "frame"])
def read_columns(request, tmp_path):
    def read(columns):
        frame, path = pd.DataFrame(columns), tmp_path / f"edges.{request.param}"
        {
            "csv": lambda: frame.to_csv(path, index=False),
            "parquet": lambda: frame.to_parquet(path),
            "jsonl": lambda: frame.to_json(path, orient="records", lines=True),
            "frame": lambda: None,
        }[request.param]()
        return tuples(read_edges(frame if request.param == "frame" else path, ReadOptions()).edges)

    return read


@pytest.mark.parametrize(
    "columns",
    [
        {"from": A, "to": B, "from_name": "Dr " + A, "to_name": "Dr " + B},
        {"from": A, "to": B, "sent": ROWS % 9, "received": (ROWS + 1) % 9},
        {"note": "x", "source_page": A, "target_page": B},
        {"from_date": "2020-01-01", "n": ROWS, "from_city": A, "to_city": B, "to_date": "2021-01-01"},
        {"winner": A, "loser": B, "round": ROWS},
    ],
)
def test_the_cells_decide(read_columns, columns):
    assert read_columns(columns) == list(zip(A, B, strict=True))


@pytest.mark.parametrize(
    "columns",
    [
        {"one": A, "other": B, "from": 1990 + ROWS % 7, "to": 2000 + ROWS % 5},
        {"one": A, "other": "firm " + B, "from": "2020-01-01", "to": "2021-01-01"},
        {"one": A, "other": B, "from": ROWS * 100, "to": ROWS * 100 + 50},
    ],
)
def test_a_span_is_not_taken_for_the_endpoints(read_columns, columns):
    with pytest.raises(InputError, match="--src from --dst to; or --src one --dst other"):
        read_columns(columns)


def test_a_long_delimiter_stays_within_quotes(read):
    assert tuples(read('src~|~dst\n"a~|~b"~|~c|d\n', delimiter="~|~").edges) == [("a~|~b", "c|d")]
    assert tuples(read("fe80::1 fe80::2\n").edges) == [("fe80::1", "fe80::2")]


def test_two_sides_without_a_header_get_a_warning(caplog):
    users, items = np.random.default_rng(0).integers(1, [[300], [500]], (2, 9000))
    one_kind = np.array(nx.gnm_random_graph(300, 9000, seed=0).edges)
    for source, options, warned in (
        (CASES / "ratings_headerless.tsv", {}, True),
        (np.c_[users, items], {}, True),
        (np.c_[users, items], {"two_mode": False}, False),
        (np.c_[one_kind, items], {}, False),
    ):
        caplog.clear()
        read_edges(source, ReadOptions(**options))
        assert ("give --two-mode" in caplog.text) == warned
