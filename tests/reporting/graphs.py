"""Graphs and page contents that several tests share."""

import base64
import json
import re
import zlib
from itertools import combinations

import networkx as nx
import pyarrow as pa
import pytest


def bowtie(names, id_type=None):
    """Two cliques of five, names[0] as a hub between them, and names[1] as an outlier that hangs on it.

    K5 --- hub --- K5
            |
         outlier
    """
    hub, outlier, left, right = names[0], names[1], names[2:7], names[7:12]
    pairs = [*combinations(left, 2), *combinations(right, 2), (hub, left[0]), (hub, right[0]), (hub, outlier)]
    sources, targets = zip(*pairs, strict=True)
    return pa.table({"src": pa.array(sources, id_type), "dst": pa.array(targets, id_type)})


def nested(name=int):
    """Two chains of three 5-cliques, linked loosely; a leaf, 30; and a vertex without edges, 31."""
    graph = nx.disjoint_union_all([nx.complete_graph(5)] * 6)
    graph.add_edges_from((a + i, b + i) for a, b in ((0, 5), (5, 10), (15, 20), (20, 25)) for i in range(3))
    graph.add_edges_from([(14, 19), (30, 4)])
    graph.add_node(31)
    return nx.relabel_nodes(graph, name)


def content(report):
    """The plots and tables in a report's file."""
    text = re.search(r'id="content">(.*?)</script>', report.read_text(encoding="utf-8"), re.S)[1]
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"A browser cannot parse {name}."))


def atlas(report):
    """What the explorer in a report's file knows."""
    packed = re.search(r'id="atlas">(.*?)</script>', report.read_text(encoding="utf-8"))[1]
    return json.loads(zlib.decompress(base64.b64decode(packed)), parse_constant=pytest.fail)


def columns(report, table):
    return dict(content(report)["tables"][table]["columns"])


def level_content(report, level):
    """The plots and tables that the switch shows for a level."""
    packed = content(report)["levels"].get(str(level))
    return json.loads(zlib.decompress(base64.b64decode(packed)))[1] if packed else content(report)
