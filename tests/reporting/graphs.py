"""Graphs and page contents that several tests share."""

import json
import re
from itertools import combinations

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


def content(report):
    """The plots and tables in a report's file."""
    text = re.search(r'id="content">(.*?)</script>', report.read_text(encoding="utf-8"), re.S)[1]
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"A browser cannot parse {name}."))


def columns(report, table):
    return dict(content(report)["tables"][table]["columns"])
