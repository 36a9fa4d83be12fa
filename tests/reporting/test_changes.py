"""What the report and explain say of a run with --previous, and of a two-mode graph."""

import pyarrow as pa
import pytest

import structclust
from structclust import InputError, explain
from tests.graphs import clique, table
from tests.reporting.graphs import columns, content

TODAY = [range(0, 6), range(6, 10), range(10, 17), range(20, 25), range(30, 33)]
EARLIER = {
    "torn": range(0, 10),
    "big": range(10, 14),
    "small": range(14, 17),
    "kept": range(20, 24),
    "gone": [40, 41],
}


@pytest.fixture(scope="module", params=["shrink", "cluster"])
def result(request):
    pairs = [(vertex, name) for name, members in EARLIER.items() for vertex in members] + [(24, "torn")]
    earlier = pa.table(dict(zip(("id", "cluster"), zip(*pairs, strict=True), strict=True)))
    edges = table([edge for members in TODAY for edge in clique(members)])
    return getattr(structclust, request.param)(edges, previous=earlier)


def test_the_largest_changes_come_first(result, tmp_path):
    structclust.report(result, page := tmp_path / "report.html")
    shown = columns(page, "changes")
    assert list(
        zip(*(shown[key] for key in ("Event", "Cluster", "Earlier", "Vertices concerned")), strict=True)
    ) == [
        ("continued", "torn", "torn", 5),
        ("split", "6", "torn", 4),
        ("born", "30", "", 3),
        ("continued", "big", "big", 3),
        ("merged", "big", "small", 3),
        ("ended", "", "gone", 2),
        ("continued", "kept", "kept", 1),
    ]
    assert "Vertices: 3 came, 2 left and 8 moved." in page.read_text(encoding="utf-8")
    if result.summary["method"] == "shrink":
        ticks = content(page)["figures"]["hierarchy"]["layout"]["xaxis"]["ticktext"]
        assert ticks == ["big", "torn", "kept", "6", "30"]


@pytest.mark.parametrize(
    ("vertex", "said"),
    [
        (0, "It was in cluster 'torn' too."),
        (7, "It was in cluster 'torn', from which this one split off."),
        (15, "It was in cluster 'small', which merged into this one."),
        (24, "It was in cluster 'torn', and has left it."),
        (31, "It was not in the earlier result."),
    ],
)
def test_explain_says_where_a_vertex_was(result, vertex, said):
    assert explain(result, vertex).split("\n")[-1] == f"Before: {said}"


def test_a_merge_tree_is_followed_under_a_lasting_id(karate):
    fresh = structclust.shrink(karate)
    earlier = fresh.vertices.assign(cluster=fresh.vertices["cluster"] + 100)[["id", "cluster"]]
    renamed = structclust.shrink(karate, previous=earlier)
    reasons = [[explain(each, vertex).split("\n")[1] for vertex in range(34)] for each in (fresh, renamed)]
    assert reasons[0] == reasons[1]
    assert "The group grew" in str(reasons[0])


def test_the_sides_of_a_two_mode_graph(tmp_path):
    pairs = [(user, item) for user in range(6) for item in range(4) if user // 3 == item // 2]
    edges = pa.table(dict(zip(("user", "item"), zip(*pairs, strict=True), strict=True)))
    result = structclust.cluster(edges, src="user", dst="item", two_mode=True)
    structclust.report(result, page := tmp_path / "report.html")
    assert "10 vertices (4 item, 6 user)" in page.read_text(encoding="utf-8")
    assert [columns(page, "clusters")[f"On side {side}"] for side in ("user", "item")] == [[3, 3], [2, 2]]
    marked = [trace for trace in content(page)["figures"]["graph"]["data"] if "customdata" in trace]
    shapes = {
        (name.split(":")[0], trace["marker"]["symbol"]) for trace in marked for name in trace["customdata"]
    }
    assert shapes == {("item", "circle"), ("user", "square")}

    assert explain(result, 5) == explain(result, "user:5")
    assert "\nSide: It is 5 on the side 'user'.\n" in explain(result, 5)
    with pytest.raises(InputError, match="'item:1' and 'user:1'"):
        explain(result, 1)
    advice = structclust.shrink(edges, src="user", dst="item", two_mode=True).summary["advice"]
    assert "two-mode graph has no triangles" in advice[0]
