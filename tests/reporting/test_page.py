"""The report as Chromium shows it."""

import pytest

import structclust
from tests.reporting.browser import WHEN_READY
from tests.reporting.graphs import bowtie, nested

SCRIPT = "<script>alert(1)</script>"
NAMES = [
    SCRIPT,
    "</script><!--",
    "$x^2$ ${title}",
    "<b>b</b> &amp; %{x}",
    "<img src=x.png onerror=alert(2)>",
    "\"double\" 'single' \\",
    '<a href="x">a</a>',
    *"vwxyé",
]


@pytest.fixture(scope="module")
def tab(browser, tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "report.html"
    structclust.report(structclust.scan(bowtie(NAMES), [0.7, 0.99]), path, title=SCRIPT)
    browser.open(path)
    return browser


def assert_quiet(browser):
    assert (browser.problems, browser.requests) == ([], [])


def hover(browser, section, trace, point):
    plot = f"document.querySelector('#{section} .plot')"
    browser.evaluate(f"Plotly.Fx.hover({plot}, [{{curveNumber: {trace}, pointNumber: {point}}}])")
    browser.evaluate("new Promise(resolve => setTimeout(resolve, 60))")
    return browser.texts(f"#{section} .hovertext .line")


def test_names_show_as_text(tab):
    assert tab.texts("h1") == [SCRIPT]
    assert sorted(tab.texts("#vertices td:first-child")) == sorted(NAMES)
    assert tab.texts("#hubs td:first-child") == [SCRIPT]
    assert {NAMES[5], "<script>aler…1)</script>"} <= set(tab.texts("#map text"))
    assert tab.evaluate("document.querySelectorAll('script, img, main a[href=x], main b').length") == 4
    assert_quiet(tab)


def test_tooltips_show_names_as_text(tab):
    traces = tab.evaluate("document.querySelector('#graph .plot').data.map(trace => trace.customdata ?? [])")
    points = {name: (i, j) for i, names in enumerate(traces) for j, name in enumerate(names)}
    for name in NAMES[:7]:
        assert hover(tab, "graph", *points[name])[0] == name
    assert_quiet(tab)


def test_tables_are_searched_and_sorted(tab):
    tab.evaluate(
        "[...document.querySelectorAll('#vertices th button')].find(e => e.textContent == 'Degree').click()"
    )
    assert "".join(tab.texts("#vertices td:nth-child(4)")) == "554444444431"
    tab.type("#vertices input", "ALERT(")
    assert tab.texts("#vertices td:first-child") == [NAMES[4], SCRIPT]
    tab.type("#vertices input", "nobody")
    assert tab.texts("#vertices .status span") == ["Nothing in this table matches."]
    tab.type("#vertices input", " ")
    assert tab.texts("#vertices .status span") == ["12 of 12"]
    assert_quiet(tab)


def test_a_vertex_is_found_in_the_graph(tab):
    tab.type("#graph input", "é")
    selected = "trace => trace.selectedpoints?.map(i => trace.customdata[i]) ?? []"
    assert tab.evaluate(f"document.querySelector('#graph .plot').data.flatMap({selected})") == ["é"]
    assert_quiet(tab)


def test_every_plot_is_drawn(browser, karate, tmp_path):
    structclust.report(structclust.shrink(karate), tmp_path / "report.html")
    browser.open(tmp_path / "report.html")
    drawn = "[...document.querySelectorAll('section:has(.trace .point)')].map(section => section.id)"
    assert browser.evaluate(drawn) == ["explorer", "graph", "sizes", "hierarchy", "map"]
    assert len(browser.texts("#vertices tbody tr")) == 12
    browser.evaluate("document.querySelector('#vertices .status button').click()")
    assert len(browser.texts("#vertices tbody tr")) == 35
    assert_quiet(browser)


def test_the_switch_shows_each_level(browser, tmp_path):
    result = structclust.cluster(nested(lambda vertex: f"<img src=x.png>{vertex}"))
    structclust.report(result, tmp_path / "report.html")
    browser.open(tmp_path / "report.html")
    levels, opening = result.summary["levels"], browser.texts("#panels")
    assert len({level["clusters"] for level in levels}) > 1
    for clicked in ([0, len(levels) - 1], [result.summary["level"]]):
        browser.evaluate(
            f"{clicked}.forEach(level => document.querySelectorAll('nav button')[level].click())"
        )
        browser.evaluate(WHEN_READY)
        clusters = levels[clicked[-1]]["clusters"]
        assert browser.texts("#figures dd")[0] == str(clusters)
        assert len(browser.texts("#clusters tbody tr")) == len(browser.texts("#sizes .point")) == clusters
        assert browser.texts("nav [aria-pressed=true] b")[0].split()[0] == str(clicked[-1])
    assert browser.texts("#panels") == opening
    assert_quiet(browser)


def test_the_browser_notices_errors_and_requests(browser, tmp_path):
    (tmp_path / "bad.html").write_text('<img src="absent.png"><script>alert(1); missing()</script>')
    browser.visit(tmp_path / "bad.html")
    assert browser.requests == [(tmp_path / "absent.png").as_uri()]
    assert "'alert'" in str(browser.problems)
    assert "missing is not defined" in str(browser.problems)
