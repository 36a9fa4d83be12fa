"""Whatever is done to a file, reading it gives a sound graph or a clear error."""

import faulthandler
import random

import numpy as np
import pytest

from structclust.errors import InputError
from structclust.io.readers.source import read_edges
from structclust.options.reading import ReadOptions
from tests.io.readers.forms import FILES

ROUNDS = 40
FORMS = [
    *["comma", "spaces around cells", "runs of spaces", "cells that span lines", "utf-16", "title", "gzip"],
    *["konect", "networkx edge list", "matrix market", "metis with all weights"],
    *["pajek edges", "pajek lists", "pajek matrix", "gml", "graphml", "gexf"],
    *["json lines", "json lines of arrays", "json node-link", "xlsx", "parquet, dictionaries"],
    *["lgl", "sif", "npz", "zip", "named matrix", "adjacency list"],
]
SPLINTERS = [
    *(bytes([byte]) for byte in b"\"'\n\r\t ,;|#%*[]{}<>&\\-.0\0\xff\xe9"),
    *[
        b"9" * 30,
        b"-1",
        b"nan",
        b"1e999",
        b"null",
        b"true",
        b"\xef\xbb\xbf",
        "²٣".encode(),
        b"\\ud800",
        b"&#0;",
    ],
]


def mangle(content, chance):
    for _ in range(chance.randint(1, 4)):
        start = chance.randint(0, min(len(content), chance.choice([60, len(content)])))
        end = start + chance.choice([0, 1, 1, 5, 40])
        stretch = content[start:end]
        middle = chance.choice(
            [b"", stretch * 3, chance.randbytes(len(stretch)), *chance.sample(SPLINTERS, 4)]
        )
        content = content[:start] + middle + (content[end:] if chance.random() < 0.95 else b"")
    return content


@pytest.fixture(autouse=True)
def no_hanging():
    faulthandler.dump_traceback_later(300, exit=True, file=2)
    yield
    faulthandler.cancel_dump_traceback_later()


@pytest.mark.parametrize("name", FORMS)
def test_mangled_input(name, tmp_path):
    path = FILES[name].make(tmp_path)
    original = path.read_bytes()
    refusals = 0
    for seed in range(ROUNDS):
        path.write_bytes(mangle(original, random.Random(f"{name} {seed}")))
        try:
            graph = read_edges(path, ReadOptions(bad_rows="drop" if seed % 2 else "error"))
        except InputError as error:
            refusals += 1
            assert path.name in str(error) and len(str(error).splitlines()) <= 2, seed
            continue
        graph.edges.validate(full=True)
        assert not any(column.null_count for column in graph.edges.columns), seed
        if "weight" in graph.edges.column_names:
            weights = graph.edges["weight"].to_numpy()
            assert np.isfinite(weights).all() and (weights >= 0).all(), seed
        if graph.vertices is not None:
            graph.vertices.validate(full=True)
            assert graph.vertices["id"].type == graph.edges["src"].type, seed
            assert len(graph.vertices["id"].unique()) == len(graph.vertices), seed
    assert refusals
