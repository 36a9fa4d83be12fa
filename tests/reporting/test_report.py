import math
import sys
from collections import Counter
from decimal import Decimal
from pathlib import Path

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest

import structclust
from structclust import BudgetError, InputError
from structclust.cli.main import main
from tests.reporting.graphs import bowtie, columns, content


@pytest.fixture
def page(tmp_path):
    return tmp_path / "report.html"


@pytest.fixture(scope="module")
def small():
    return structclust.scan(bowtie(range(12)), 0.7)


@pytest.mark.parametrize(
    ("method", "options", "extra"),
    [
        ("cluster", {}, {"nesting"}),
        ("cluster", {"assign": False, "clusters": 5}, {"nesting"}),
        ("skeleton", {}, {"quality", "knee"}),
        ("skeleton", {"refine": True, "assign": True}, {"quality", "knee"}),
        ("scan", {"eps": 0.527, "overlap": True}, {"knee"}),
        ("shrink", {"variant": "greedy", "refine": True}, {"hierarchy"}),
        ("novel", {}, set()),
        ("overlap", {"seeds": "edges", "max_size": 8}, set()),
    ],
)
def test_each_method_gets_its_plots_and_true_tables(karate, page, method, options, extra):
    result = getattr(structclust, method)(karate, **options)
    structclust.report(result, page)
    assert set(structclust.plots(result)) == {"graph", "sizes", "map", *extra}
    assert set(content(page)["figures"]) == {"graph", "sizes", *extra, *["map"] * (method != "cluster")}
    clusters, vertices = columns(page, "clusters"), result.to_arrow().to_pylist()
    assert dict(zip(map(int, clusters["Cluster"]), clusters["Size"], strict=True)) == {
        row["cluster"]: row["size"] for row in result.to_arrow("clusters").to_pylist()
    }
    hubs = {str(row["id"]): len(row["adjacent_clusters"]) for row in vertices if row["role"] == "hub"}
    listed = columns(page, "hubs") if hubs else {"Vertex": [], "Clusters": []}
    assert dict(zip(listed["Vertex"], listed["Clusters"], strict=True)) == hubs
    if method == "overlap":
        held, shared = Counter(result.memberships["id"]), columns(page, "shared")
        assert dict(zip(map(int, shared["Vertex"]), shared["Clusters"], strict=True)) == {
            id: number for id, number in held.items() if number > 1
        }


def test_the_drawing_has_every_edge_and_a_shape_for_each_role(karate):
    result = structclust.scan(karate, 0.527)
    traces = structclust.plots(result)["graph"].data
    marked = [trace for trace in traces if trace.customdata]
    at = {
        (x, y): int(name)
        for trace in marked
        for x, y, name in zip(trace.x, trace.y, trace.customdata, strict=True)
    }
    ends = [
        at[point]
        for t in traces
        if t.mode == "lines"
        for point in zip(t.x, t.y, strict=True)
        if None not in point
    ]
    assert nx.utils.edges_equal(zip(ends[::2], ends[1::2], strict=True), karate.edges)
    vertices = result.vertices.set_index("id")
    looks = [
        (vertices["role"][int(name)], trace.marker.symbol, vertices["cluster"][int(name)], colour)
        for trace in marked
        for name, colour in zip(trace.customdata, trace.marker.color, strict=True)
    ]
    assert len({look[:2] for look in looks}) == len({look[1] for look in looks}) == 4
    placed = {look[2:] for look in looks if look[0] in ("core", "border")}
    assert len(placed) == len({colour for _, colour in placed}) == result.summary["clusters"]


def test_the_chosen_point_is_that_of_the_summary(karate):
    result = structclust.skeleton(karate)
    line, point = structclust.plots(result)["quality"].data
    assert (*point.x, *point.y) == pytest.approx((result.summary["epsilon"], result.summary["qs"]), abs=1e-5)
    assert line.y == pytest.approx(result.curve.sort_values("epsilon")["qs"].tolist(), abs=1e-5)


@pytest.mark.parametrize("variant", ["hierarchical", "greedy"])
def test_the_blocks_at_each_height_are_the_groups_of_that_cut(karate, variant):
    result = structclust.shrink(karate, variant)
    (blocks,) = structclust.plots(result)["hierarchy"].data
    middle, width, floor, height = map(np.array, (blocks.x, blocks.width, blocks.base, blocks.y))
    densities = result.hierarchy["density"].to_numpy()
    levels = [level for level in np.linspace(0.01, 0.99, 50) if np.abs(densities - level).min() > 0.004]
    assert len(levels) > 25
    for level in levels:
        cut = np.flatnonzero((floor < level) & (level < floor + height))
        assert sorted(width[cut]) == sorted(result.cut(density=level)["cluster"].value_counts())
        cut = cut[np.argsort(middle[cut])]
        assert ((middle + width / 2)[cut[:-1]] <= (middle - width / 2)[cut[1:]] + 1e-4).all()


def test_bundled_hubs_are_counted_right():
    graph = nx.disjoint_union_all([nx.complete_graph(size) for size in (32, 31, 30)])
    graph.add_edges_from((100 + i, end) for i in range(21) for end in (i, 32 + i))
    graph.add_edges_from((200 + i, end) for i in range(3) for end in (60 + i, 63 + i))
    traces = structclust.plots(structclust.scan(graph, 0.7))["map"].data
    assert [tip.split("<br>")[0] for tip in traces[-1].hovertext] == [
        "<b>21 hubs between clusters 0 and 32</b>",
        "<b>3 hubs between clusters 32 and 63</b>",
    ]


def test_of_several_epsilons_the_best_or_the_given_one_is_shown(karate, page, tmp_path):
    several = structclust.scan(karate, [0.9, 0.527, 0.2])
    for given, shown in ((None, 0.527), (0.2, 0.2)):
        structclust.report(several, page, eps=given)
        structclust.report(structclust.scan(karate, shown), tmp_path / "one.html")
        assert content(page)["tables"] == content(tmp_path / "one.html")["tables"]
    with pytest.raises(InputError, match=r"It has 0\.9, 0\.527 and 0\.2"):
        structclust.report(several, page, eps=0.5)


@pytest.mark.parametrize("method", ["cluster", "skeleton", "shrink", "novel", "overlap"])
@pytest.mark.parametrize("edges", [[], [(1, 1)], [(1, 2)]])
def test_next_to_nothing_gives_a_page(page, method, edges):
    result = getattr(structclust, method)(np.array(edges, np.int64).reshape(-1, 2))
    structclust.report(result, page)
    assert ("graph" in content(page)["figures"]) == (edges == [(1, 2)])
    assert ('class="advice">There are no clusters' in page.read_text(encoding="utf-8")) == (
        edges == [(1, 2)] and not result.summary["clusters"]
    )


@pytest.mark.parametrize(("first", "id_type"), [(2**63 - 12, pa.int64()), (2**64 - 12, pa.uint64())])
@pytest.mark.parametrize("format", ["parquet", "csv"])
def test_huge_ids_stay_exact(tmp_path, page, first, id_type, format):
    structclust.scan(bowtie(range(first, first + 12), id_type), 0.7, out=tmp_path / "out", format=format)
    structclust.report(tmp_path / "out", page)
    assert columns(page, "hubs")["Vertex"] == [str(first)]
    assert columns(page, "hubs")["Between"] == [f"{first + 2} and {first + 7}"]
    for vertex in (first, str(first), Decimal(first)):
        assert structclust.explain(tmp_path / "out", vertex).startswith(f"Vertex {first} is a hub")


def test_long_names_mean_fewer_rows(page, monkeypatch):
    monkeypatch.setattr("structclust.reporting.page.listings.MOST_BYTES", 20_000)
    graph = nx.relabel_nodes(nx.caveman_graph(100, 3), lambda number: f"{'x' * 500}{number}")
    structclust.report(structclust.shrink(graph), page)
    names = columns(page, "clusters")["Cluster"]
    assert 0 < len(set(names)) == len(names) < 100
    assert f"The {len(names)} largest of 100." in page.read_text(encoding="utf-8")


def test_an_infinite_metric_leaves_the_page_readable(karate, page):
    result = structclust.overlap(karate, "edges", metric=lambda size, *_: math.inf if size == 3 else 0)
    assert math.inf in result.clusters["metric"].tolist()
    structclust.report(result, page)
    assert None in columns(page, "clusters")["Metric"]


def test_a_name_that_cannot_be_a_file_is_refused(small, tmp_path):
    with pytest.raises(InputError, match="Cannot write"):
        structclust.report(small, tmp_path / ("x" * 300))
    for out in ("", "-", "s3a://bucket/report.html", "hdfs:/report.html", "table:reports"):
        with pytest.raises(InputError, match="a local file"):
            structclust.report(small, out)
    structclust.report(small, (tmp_path / "report.html").as_uri())
    assert (tmp_path / "report.html").is_file()


def test_a_report_inside_a_result_gets_a_warning(small, tmp_path, caplog):
    small.write(tmp_path / "out")
    structclust.report(small, tmp_path / "report.html")
    assert not caplog.text
    structclust.report(small, tmp_path / "out" / "report.html")
    assert "overwrite=True cannot replace" in caplog.text


def test_only_a_report_is_replaced_unasked(small, page):
    page.write_text("mine")
    with pytest.raises(InputError, match="overwrite=True"):
        structclust.report(small, page)
    assert page.read_text() == "mine"
    structclust.report(small, page, overwrite=True)
    structclust.report(small, page, title="Second")
    assert "<h1>Second</h1>" in page.read_text(encoding="utf-8")
    with pytest.raises(InputError, match="not a file"):
        structclust.report(small, page.parent, overwrite=True)


def test_a_failed_write_leaves_the_old_report(small, page, monkeypatch):
    structclust.report(small, page)
    before = page.read_bytes()

    def run_out_of_space(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "replace", run_out_of_space)
    with pytest.raises(InputError, match="No space"):
        structclust.report(small, page, title="Second")
    assert page.read_bytes() == before
    assert list(page.parent.iterdir()) == [page]


def test_what_cannot_be_shown_is_refused(small, karate, page, monkeypatch):
    with pytest.raises(InputError, match="no clusters"):
        structclust.report(structclust.index(karate), page)
    with pytest.raises(InputError, match="not a Graph"):
        structclust.report(karate, page)
    monkeypatch.setitem(sys.modules, "plotly.offline", None)
    with pytest.raises(InputError, match=r"structclust\[report\]"):
        structclust.report(small, page)


def test_the_commands(small, tmp_path, page, capsys):
    small.write(out := str(tmp_path / "bowtie"))
    assert main(["report", out, "-o", str(page)]) == 0
    assert "<h1>bowtie</h1>" in page.read_text(encoding="utf-8")
    (tmp_path / "job.toml").write_text('engine = "embedded"\nquiet = true\n[skeleton]\nmu = 4\n')
    assert main(["explain", out, "1", "--config", str(tmp_path / "job.toml")]) == 0
    assert capsys.readouterr().out == f"Written   {page}\n{structclust.explain(small, 1)}\n"
    assert main(["explain", out, "12"]) == 2


def test_spark_gives_the_same_page_and_words(spark, karate, tmp_path, page, monkeypatch):
    structclust.shrink(karate, out=tmp_path / "out")
    here, there = structclust.load(tmp_path / "out"), structclust.load(tmp_path / "out", spark)
    structclust.report(here, page)
    structclust.report(there, tmp_path / "spark.html")
    assert page.read_bytes() == (tmp_path / "spark.html").read_bytes()
    with pytest.raises(BudgetError, match="driver_budget"):
        structclust.plots(there, driver_budget="1k")
    collected, kind = [], type(there.relation("vertices"))
    collect = kind.to_arrow
    monkeypatch.setattr(kind, "to_arrow", lambda table: collected.append(collect(table)) or collected[-1])
    assert structclust.explain(there, 1) == structclust.explain(here, 1)
    assert max(map(len, collected)) == karate.degree[1]


def test_connect_gives_the_same_page_and_words(connect_url, small, tmp_path, page):
    out = str(tmp_path / "out")
    assert len(structclust.cluster(bowtie(range(12)), previous=small, out=out).summary["levels"]) > 1
    structclust.report(out, page)
    assert (
        main(["report", out, "-o", str(tmp_path / "connect.html"), "--remote", connect_url, "--quiet"]) == 0
    )
    assert page.read_bytes() == (tmp_path / "connect.html").read_bytes()
    assert structclust.explain(out, 2, remote=connect_url) == structclust.explain(out, 2)
