import gzip

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from structclust.engines.tables import open_listing
from structclust.errors import InputError
from structclust.evaluation.truth import with_typed_labels
from structclust.options.reading import Listing

PAIRS = {(1, "a"), (2, "a"), (3, "b")}
COMMUNITIES = {(1, "0"), (2, "0"), (3, "0"), (3, "1"), (4, "1")}


def rows(source, **options):
    table = with_typed_labels(open_listing(source, Listing(holds="truth", **options), None, None))
    return {(row["id"], None if row["label"] is None else str(row["label"])) for row in table.to_pylist()}


@pytest.mark.parametrize(
    ("name", "content", "options", "expected"),
    [
        ("t.txt", "1 a\r\n2  a\r\n\r\n3 b", {}, PAIRS),
        ("t.txt", "# a, b\n%remark\n1 a\n2 a\n3 b\n", {}, PAIRS),
        ("t.csv", "\ufeffperson;team\n1;a\n2;a\n3;b\n", {}, PAIRS),
        ("t.csv", "Community,size,Node\na,2,1\na,2,2\nb,1,3\n", {}, PAIRS),
        ("t.csv", "x,y,z\n0,1,a\n0,2,a\n0,3,b\n", {"id": "y", "label": "z"}, PAIRS),
        ("t.txt", "1 0 a\n2 0 a\n3 0 b\n", {"label": "3"}, PAIRS),
        (
            "t.csv",
            'id,label\n"Doe, J.",NA\n007,\n7,"x"\n',
            {},
            {("Doe, J.", "NA"), ("007", None), ("7", "x")},
        ),
        ("t.tsv", "#one\tBig Ten\ntwo\tBig Ten\n", {}, {("#one", "Big Ten"), ("two", "Big Ten")}),
        ("t.txt", "1\t2\t3\t\n3\t4\t\n3\t2\t1\n", {}, COMMUNITIES | {(1, "2"), (2, "2"), (3, "2")}),
        ("top.cmty.txt", "1 2 3\n3 4\n", {}, COMMUNITIES),
        ("t.txt", "1 2\n3 4\n", {"layout": "communities"}, {(1, "0"), (2, "0"), (3, "1"), (4, "1")}),
        ("t.dat", "1\t5 6 \n2\t5 \n", {}, {(1, "5"), (1, "6"), (2, "5")}),
        ("t.gml", 'graph [ node [ id 1 club "a" ] node [ id 2 ] ]', {"label": "club"}, {(1, "a"), (2, None)}),
    ],
)
def test_text(tmp_path, name, content, options, expected):
    (tmp_path / name).write_bytes(content.encode())
    assert rows(tmp_path / name, **options) == expected


def test_communities_of_several_files_stay_apart(tmp_path):
    (tmp_path / "a.cmty").write_text("1 2 3\n")
    (tmp_path / "b.cmty.gz").write_bytes(gzip.compress(b"3 4\n"))
    assert rows(tmp_path) == COMMUNITIES


@pytest.mark.parametrize(
    ("second", "expected"), [("Bo", {(1, "0"), (2, "0")}), ("Ann", {(1, "Ann"), (2, "Ann")})]
)
def test_a_label_beside_a_community_is_the_group_only_if_it_recurs(tmp_path, second, expected):
    (tmp_path / "nodes.csv").write_text(f"Id,Label,modularity_class\n1,Ann,0\n2,{second},0\n")
    assert rows(tmp_path / "nodes.csv") == expected


def test_tables_and_objects(tmp_path):
    frame = pd.DataFrame({"team": pd.Categorical(["a", "a", "b"]), "id": [1.0, 2.0, 3.0]})
    pq.write_table(pa.table(frame), tmp_path / "t.parquet")
    series = frame.set_index("id")["team"]
    for source in frame, pa.table(frame), tmp_path / "t.parquet", series, series.to_frame(), dict(PAIRS):
        assert rows(source) == PAIRS
    assert rows([{1, 2, 3}, [3, 4]]) == COMMUNITIES
    assert rows(np.array([[1, 5], [2, 5], [3, 6]])) == {(1, "5"), (2, "5"), (3, "6")}
    assert rows({1: 2.0**52, 2: 2.0**52 + 1, 3: None}) == {(1, str(2**52)), (2, str(2**52 + 1)), (3, None)}
    assert rows({2**63 + 1: 1.5, 1: float("nan")}) == {(2**63 + 1, "1.5"), (1, None)}


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("x,y,z\n1,2,3\n", {}, "--id and --label"),
        ("id,label\n1,a\n", {"label": "lable"}, "no column 'lable'.*Did you mean 'label'"),
        ("id,label\n1,a,b\n", {}, "different number of cells.*line 2"),
        ("id,label\n1,a\n,b\n", {}, "a missing id.*line 3"),
        ('id,label\n1,"a\n2,b\n', {}, "quote that is not closed"),
        ("1\n2\n", {}, "has one column"),
        ("*Vertices 2\n", {}, "is pajek"),
        ("1 a\n", {"layout": "wide"}, "--layout must be"),
        ({1: [2, 3]}, {}, "a row has one label"),
        ([0, 1, 1], {}, "list of communities"),
    ],
)
def test_bad_truth_is_explained(tmp_path, source, options, message):
    if isinstance(source, str):
        (tmp_path / "t.csv").write_text(source)
        source = tmp_path / "t.csv"
    with pytest.raises(InputError, match=message):
        rows(source, **options)


@pytest.mark.parametrize(
    ("name", "vertices", "labels", "memberships"),
    [
        ("community.dat", 1000, 30, 1000),
        ("email-Eu-core-department-labels.txt", 1005, 42, 1005),
        ("amazon-1.90.cmty.txt", 5623, 1000, 9381),
        ("football.gml", 115, 12, 115),
        ("polbooks.gml", 105, 3, 105),
    ],
)
def test_public_files(data, name, vertices, labels, memberships):
    found = rows(data / name)
    assert [*(len(set(column)) for column in zip(*found, strict=True)), len(found)] == [
        vertices,
        labels,
        memberships,
    ]
