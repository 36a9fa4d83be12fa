"""One small graph, saved in every form that is read.

1 - 2       5 - 6
| x |  ---  | x |  ---  9        10 - 11
3 - 4       7 - 8
"""

import bz2
import gzip
import json
import lzma
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from itertools import combinations
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import scipy.io
import scipy.sparse

PAIRS = [*combinations((1, 2, 3, 4), 2), *combinations((5, 6, 7, 8), 2), (4, 5), (8, 9), (10, 11)]
EDGES = [(a, b, 0.25 if (a, b) == (4, 5) else 1.5 + a % 2) for a, b in PAIRS]
VERTICES = range(1, 12)
NAMES = dict(
    enumerate(
        ["Zoë", "Smith, J", 'the "Boss"', "007", "7", "NA", "null", "a;b|c", "New York", "#1", "€uro"], 1
    )
)


@dataclass(frozen=True)
class Form:
    make: Callable
    """Takes an empty folder and returns the source."""

    weighted: bool = True
    name_of: Callable = int
    """The id that vertex 1 to 11 has in this form."""

    parallel: bool = False
    """Whether Spark reads it on the executors."""

    @property
    def expected(self):
        return {(frozenset(map(self.name_of, (a, b))), w if self.weighted else None) for a, b, w in EDGES}


def undirected(edges):
    """An edge table in the shape of `Form.expected`."""
    return {(frozenset((row["src"], row["dst"])), row.get("weight")) for row in edges.to_pylist()}


def rows(template, edges=EDGES):
    return "".join(template.format(*edge) + "\n" for edge in edges)


def saved(name, content):
    def make(folder):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return folder / name

    return make


def text(content, weighted=True, name_of=int, name="edges.txt"):
    return Form(saved(name, content), weighted, name_of, parallel=True)


def named(template):
    quoted = {vertex: '"' + name.replace('"', '""') + '"' for vertex, name in NAMES.items()}
    return rows(template, [(quoted[a], quoted[b], weight) for a, b, weight in EDGES])


def parts(contents, pattern=""):
    def make(folder):
        for name, content in contents.items():
            (folder / name).parent.mkdir(exist_ok=True)
            saved(name, content)(folder)
        return folder / pattern

    return Form(make, parallel=True)


def written(name, write, **traits):
    def make(folder):
        write(folder / name)
        return folder / name

    return Form(make, **traits)


SRC, DST, WEIGHT = map(list, zip(*EDGES, strict=True))
TABLE = pa.table({"src": SRC, "dst": DST, "weight": WEIGHT})
CSV = "src,dst,weight\n" + rows("{},{},{}")
NAMED_CSV = "source,target,weight\n" + named("{},{},{}")
HALVES = [rows("{},{},{}", half) for half in (EDGES[:7], EDGES[7:])]


def parquet(name_of=int, **columns):
    table = pa.table(columns)
    return written("edges.parquet", lambda path: pq.write_table(table, path), name_of=name_of, parallel=True)


def partitioned(column):
    def write(path):
        pq.write_to_dataset(TABLE.append_column("day", [[a % 2 for a in SRC]]), path, [column])
        (path / "_SUCCESS").touch()
        (path / ".part-0.crc").write_bytes(b"crc")

    return written("weight=7", write, parallel=True)


def parts_of_mixed_width(path):
    path.mkdir()
    narrow = pa.schema({"src": pa.int16(), "dst": pa.uint32(), "weight": pa.float32()})
    pq.write_table(TABLE[:7].cast(narrow), path / "a.parquet")
    pq.write_table(TABLE[7:].select(["weight", "dst", "src"]), path / "b.parquet")
    pq.write_table(TABLE[:0], path / "c.parquet")


def networkx_graph(name_of=int):
    graph = nx.Graph()
    graph.add_nodes_from(map(name_of, VERTICES))
    graph.add_weighted_edges_from((name_of(a), name_of(b), weight) for a, b, weight in EDGES)
    return graph


def igraph_graph(**vertex_attributes):
    pairs = [(a - 1, b - 1) for a, b in PAIRS]
    return igraph.Graph(11, pairs, edge_attrs={"weight": WEIGHT}, vertex_attrs=vertex_attributes)


def workbook(path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the survey"])
    sheet = book.create_sheet("Survey")
    for row in [[None, "Who knows whom"], [], [None, "From", "To", "Weight"]]:
        sheet.append(row)
    for a, b, weight in EDGES:
        sheet.append([None, float(a), b, weight])
    book.save(path)


def zipped(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("g/edges.csv", CSV)


def neighbours(vertex):
    return [(a + b - vertex, weight) for a, b, weight in EDGES if vertex in (a, b)]


def metis(flags, template, lead=""):
    lines = [lead + " ".join(template.format(*pair) for pair in neighbours(vertex)) for vertex in VERTICES]
    return f"% a comment\n11 {len(EDGES)} {flags}\n" + "\n".join(lines) + "\n"


def from_zero(vertex):
    return vertex - 1


def beyond_int64(vertex):
    return 2**64 - vertex


ADJACENCY = nx.to_numpy_array(networkx_graph())
SPARSE = scipy.sparse.csc_array(ADJACENCY)
PAJEK_LISTS = "".join(f"{a} {' '.join(str(b) for b, _ in neighbours(a) if b > a)}\n" for a in VERTICES)

FILES = {
    "comma": text(CSV, name="edges.csv"),
    "tab": text("Source\tTarget\tWEIGHT\n" + rows("{}\t{}\t{}")),
    "semicolon and decimal comma": text("from;to;weight\n" + rows("{};{};{}").replace(".", ",")),
    "pipe": text("id_1|id_2|weight\n" + rows("{}|{}|{}")),
    "runs of spaces": text(rows("  {}   {:4}\t "), weighted=False),
    "no header": text(rows("{},{}"), weighted=False),
    "unnamed third column": text(rows("{} {} {}"), weighted=False),
    "columns in any position": text("weight,kind,node2,node1\n" + rows("{2},x,{1},{0}")),
    "neo4j": text(":START_ID(Person),role,:END_ID(Person),weight:float\n" + rows("{},x,{},{}")),
    "unusual header over numbers": text("u v\n" + rows("{} {}"), weighted=False),
    "pandas row numbers": text(TABLE.to_pandas().set_axis(["a", "b", "weight"], axis=1).to_csv()),
    "comments and blank rows": text(f"% one\n\nsrc,dst,weight\n{HALVES[0]}# two, 2\n,,\n  \n{HALVES[1]}\n"),
    "commented header": text("# made today\n#node1\tnode2\tweight\n" + rows("{}\t{}\t{}")),
    "title": text("Friendships, class of 1999\n\nExported today,,\n" + CSV),
    "crlf": text(CSV.replace("\n", "\r\n")),
    "lone cr without a last one": text(CSV.replace("\n", "\r")[:-1]),
    "quoted names": text(NAMED_CSV, name_of=NAMES.get),
    "utf-8 with bom": text(NAMED_CSV.encode("utf-8-sig"), name_of=NAMES.get),
    "utf-16": text(NAMED_CSV.encode("utf-16"), name_of=NAMES.get),
    "utf-16 without bom": text(CSV.encode("utf-16-be")),
    "windows-1252": text(NAMED_CSV.encode("cp1252"), name_of=NAMES.get),
    "spaces around cells": text(" src , dst , weight\n" + named(" {} ,  {}, {} "), name_of=NAMES.get),
    "quoted names among spaces": text(named("{}  {}"), weighted=False, name_of=NAMES.get),
    "cells that span lines": text('src,dst,"a\nnote",weight\n' + rows('{},{},"one\n#two, 2",{}')),
    "joined files": text("".join("\ufeffsrc,dst,weight\n" + half for half in HALVES)),
    "gzip": text(gzip.compress(CSV.encode()), name="edges.csv.gz"),
    "bzip2": text(bz2.compress(CSV.encode()), name="edges.csv.bz2"),
    "zstd": text(pa.compress(CSV.encode(), "zstd", asbytes=True), name="edges.csv.zst"),
    "xz without its suffix": text(lzma.compress(CSV.encode())),
    "name like a glob": text(CSV, name="edges [v1] {a,b} 100%20*.csv"),
    "hidden name": Form(saved("_edges:1.csv", CSV)),
    "folder": parts(
        {
            "a.csv": "src,dst,weight\n" + HALVES[0],
            "more/b.csv": "weight,dst,src\n" + rows("{2},{1},{0}", EDGES[7:]),
            "empty.csv": "",
            "_SUCCESS": "",
            "_temporary/c.csv": "8,1,1\n",
            "README.md": "# Edges\nAll of them.",
        }
    ),
    "glob with one header": parts(
        {"xaa": "src,dst,weight\n" + HALVES[0], "xab": HALVES[1], "other": "8,1,1\n"}, "xa*"
    ),
    "snap": text("# Nodes: 11\n# FromNodeId\tToNodeId\n" + rows("{}\t{}"), weighted=False),
    "konect": text(f"% sym posweighted\n% {len(EDGES)} 11 11\n" + rows("{} {}  {} 1262300400")),
    "networkx edge list": written("g", lambda path: nx.write_edgelist(networkx_graph(), path), parallel=True),
    "matrix market": text(
        f"%%MatrixMarket matrix coordinate real symmetric\n%\n11 11 {len(EDGES)}\n" + rows("{1} {0} {2}")
    ),
    "metis": Form(saved("g.graph", metis("", "{}")), weighted=False),
    "metis with all weights": Form(saved("g.metis", metis("111 2", "{} {}", lead="1 20 30 "))),
    "pajek edges": written("g.net", lambda path: nx.write_pajek(networkx_graph(NAMES.get), path)),
    "pajek arcs": Form(saved("g.net", "*Network g\n*Vertices 11\n*Arcs\n" + rows("{} {} {} c Blue"))),
    "pajek lists": Form(saved("g.txt", "*vertices 11\n*Edgeslist\n" + PAJEK_LISTS), weighted=False),
    "pajek matrix": Form(saved("g.mat", "*Vertices 11\n*Matrix\n" + rows(" {}" * 11, ADJACENCY))),
    "gml": written("g.gml", lambda path: nx.write_gml(networkx_graph(), path), name_of=from_zero),
    "gml, compressed": written(
        "g.gml.gz", lambda path: nx.write_gml(networkx_graph(), path), name_of=from_zero
    ),
    "graphml": written(
        "g.xml", lambda path: nx.write_graphml(networkx_graph(NAMES.get), path), name_of=NAMES.get
    ),
    "gexf": written("g.gexf", lambda path: nx.write_gexf(networkx_graph(), path)),
    "json lines": Form(saved("g.json", rows('{{"from": {}, "to": {}, "weight": {}, "tags": [{{}}]}}'))),
    "json lines of arrays": Form(saved("g.jsonl", rows("[{}, {}]")), weighted=False),
    "json array": Form(saved("g.json", json.dumps(TABLE.to_pylist(), indent=1))),
    "json node-link": Form(saved("g.json", json.dumps(nx.node_link_data(networkx_graph(), edges="links")))),
    "dot": Form(saved("g.gv", "graph {\n" + rows("{} -- {} [weight={}]") + "}")),
    "lgl": Form(saved("g.lgl", rows("# {}\n{} {}"))),
    "sif": Form(saved("g.sif", rows("{} pp {}")), weighted=False),
    "npz": written("g.npz", lambda path: scipy.sparse.save_npz(path, SPARSE), name_of=from_zero),
    "matlab": written(
        "g.mat", lambda path: scipy.io.savemat(path, {"A": SPARSE, "n": 11}), name_of=from_zero
    ),
    "named matrix": Form(
        saved("g.csv", nx.to_pandas_adjacency(networkx_graph(NAMES.get)).to_csv(quoting=2)), name_of=NAMES.get
    ),
    "adjacency list": Form(saved("g.txt", PAJEK_LISTS), weighted=False),
    "zip": written("g.zip", zipped),
    "xlsx": written("g.xlsx", workbook),
    "parquet": parquet(src=SRC, dst=DST, weight=WEIGHT),
    "parquet, partitioned": partitioned("day"),
    "parquet, partitioned by an endpoint": partitioned("src"),
    "parquet, parts of mixed width": written("parts", parts_of_mixed_width, parallel=True),
    "parquet, dictionaries": parquet(
        NAMES.get,
        src=pa.array(map(NAMES.get, SRC)).dictionary_encode(),
        dst=pa.array(map(NAMES.get, DST), pa.large_string()),
        weight=pa.array(WEIGHT).dictionary_encode(),
    ),
    "parquet, unsigned": parquet(
        src=pa.array(SRC, pa.uint8()), dst=pa.array(DST, pa.uint64()), weight=WEIGHT
    ),
    "parquet, beyond int64": parquet(
        beyond_int64,
        src=pa.array(map(beyond_int64, SRC), pa.uint64()),
        dst=pa.array(map(beyond_int64, DST), pa.uint64()),
        weight=WEIGHT,
    ),
    "parquet, integers and text": parquet(str, src=SRC, dst=list(map(str, DST)), weight=WEIGHT),
    "parquet, floats and decimals": parquet(
        src=list(map(float, SRC)),
        dst=pa.array(map(Decimal, DST), pa.decimal128(38, 10)),
        weight=list(map(Decimal, WEIGHT)),
    ),
    "parquet, unrelated columns": parquet(
        seen=pa.array(SRC, pa.timestamp("ns")),
        src=SRC,
        tags=[[{"a": 1}]] * len(SRC),
        dst=DST,
        wait=pa.array(SRC, pa.duration("ns")),
        weight=WEIGHT,
    ),
    "parquet, odd names": parquet(**{"user.id `a`": SRC, "other id": DST, "Weight": WEIGHT}),
    "parquet, pandas index": written(
        "edges.pq",
        pd.DataFrame({"u": SRC, "v": DST, "weight": WEIGHT}, index=pd.Index(DST, name="row")).to_parquet,
        parallel=True,
    ),
}

OBJECTS = {
    "pandas": Form(lambda _: TABLE.to_pandas()),
    "pandas, nullable and categorical": Form(
        lambda _: TABLE.to_pandas().astype({"src": "Int32", "dst": "category"})
    ),
    "pandas, grouped": Form(lambda _: TABLE.to_pandas().groupby(["src", "dst"]).sum()),
    "arrow": Form(lambda _: TABLE),
    "arrow stream": Form(lambda _: TABLE.to_reader(4)),
    "numpy edges": Form(lambda _: np.array(PAIRS), weighted=False),
    "numpy records": Form(lambda _: TABLE.to_pandas().to_records(index=False)),
    "numpy adjacency": Form(lambda _: ADJACENCY, name_of=from_zero),
    "scipy": Form(lambda _: scipy.sparse.csr_array(ADJACENCY), name_of=from_zero),
    "list of pairs": Form(lambda _: PAIRS, weighted=False),
    "networkx": Form(lambda _: networkx_graph()),
    "networkx, names": Form(lambda _: networkx_graph(NAMES.get), name_of=NAMES.get),
    "igraph": Form(lambda _: igraph_graph(), name_of=from_zero),
    "igraph, names": Form(lambda _: igraph_graph(name=list(NAMES.values())), name_of=NAMES.get),
}

FORMS = FILES | OBJECTS


def tuples(table):
    return [tuple(row.values()) for row in table.to_pylist()]


def vertices_and_pairs(graph):
    """An edge list as the graph that an engine makes of it."""
    src, dst = graph.edges["src"].to_pylist(), graph.edges["dst"].to_pylist()
    vertices = {*src, *dst, *(graph.vertices["id"].to_pylist() if graph.vertices else [])}
    return vertices, {frozenset(pair) for pair in zip(src, dst, strict=True) if pair[0] != pair[1]}


def counts(graph):
    return tuple(map(len, vertices_and_pairs(graph)))


CASES = Path(__file__).with_name("cases")
CASE_COUNTS = {
    "matrix_header_only.csv": ({}, (10, 21)),
    "matrix_named.csv": ({}, (10, 21)),
    "incidence.txt": ({}, (10, 12)),
    "time_first.tsv": ({"src": 2, "dst": 3}, (10, 21)),
    "r_write_table.txt": ({}, (10, 21)),
    "biogrid_like.txt": ({"src": "Entrez Gene Interactor A", "dst": "Entrez Gene Interactor B"}, (10, 21)),
    "many_relations.sif": ({}, (10, 21)),
    "knn_table.txt": ({}, (10, 20)),
    "weighted.lgl": ({}, (10, 21)),
    "edge_index.txt": ({}, (10, 21)),
    "count_line.txt": ({}, (10, 21)),
    "d3_index_links.json": ({}, (10, 21)),
    "nodes_and_edges": ({}, (10, 21)),
    "neo4j_id_spaces.csv": ({}, (6, 5)),
    "two_mode_shared_ids.csv": ({"two_mode": True}, (6, 6)),
    "nx.adjlist": ({}, (10, 21)),
    "adjlist_ragged.csv": ({}, (6, 7)),
    "partition_first.paj": ({}, (3, 3)),
    "elements.cyjs": ({}, (10, 21)),
    "links_section.net": ({}, (3, 2)),
    "infomap_bipartite.net": ({}, (4, 3)),
    "ego_alter.csv": ({}, (10, 21)),
    "splink_link.csv": ({}, (7, 4)),
    "plain.dot": ({}, (10, 21)),
}
"""Inputs that are no plain edge lists: the options that each needs, and its vertices and edges."""
