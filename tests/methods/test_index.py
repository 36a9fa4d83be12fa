import pyarrow.compute as pc
import pytest
from hypothesis import given, settings

import structclust
from tests.graphs import BRIDGED, SHAPES, assert_same, measures, partition_counts, random_graphs, rows, table


@settings(max_examples=25)
@given(random_graphs(), measures, partition_counts, partition_counts)
def test_an_index_gives_what_the_edges_give(edges, measure, written_in, read_in):
    index = structclust.index(table(edges), similarity=measure, partitions=written_in)
    for method, options in (("skeleton", {"mu": 4}), ("scan", {"eps": 0.5}), ("shrink", {})):
        run = getattr(structclust, method)
        result = run(index, partitions=read_in, **options)
        assert_same(result, run(table(edges), similarity=measure, **options))
        assert result.summary["parameters"]["similarity"] == measure
        assert "similarity" not in result.summary["seconds"]


@pytest.mark.parametrize("format", ["parquet", "csv"])
@pytest.mark.parametrize("shape", ["empty", "only a loop", "text ids", "ids near both ends"])
def test_a_written_index_serves_as_input(tmp_path, shape, format):
    structclust.index(table(SHAPES[shape]), out=tmp_path / "index", format=format)
    assert_same(structclust.skeleton(tmp_path / "index"), structclust.skeleton(table(SHAPES[shape])))


@pytest.mark.parametrize(
    ("options", "message"), [({"similarity": "min"}, "holds cosine"), ({"unweighted": True}, "read already")]
)
def test_options_that_an_index_cannot_honour_are_refused(options, message):
    with pytest.raises(structclust.InputError, match=message):
        structclust.skeleton(structclust.index(table(BRIDGED)), **options)


def test_a_clustering_is_no_input(tmp_path):
    structclust.skeleton(table(BRIDGED), out=tmp_path / "out")
    with pytest.raises(structclust.InputError, match="result of skeleton"):
        structclust.skeleton(tmp_path / "out")


def test_runs_leave_an_index_as_it_was():
    index = structclust.index(table(BRIDGED))
    before = rows(index, "vertices"), rows(index, "edges")
    for run in (structclust.skeleton, structclust.shrink, structclust.novel):
        run(index, assign=True, refine=True)
    structclust.overlap(index)
    assert (rows(index, "vertices"), rows(index, "edges")) == before


@pytest.mark.parametrize(
    ("name", "column"), [("vertices", "number"), ("vertices", "degree"), ("edges", "neighbour")]
)
def test_an_index_that_was_changed_is_refused(name, column):
    index = structclust.index(table(BRIDGED))
    tables = {each: index.to_arrow(each) for each in index.table_names}
    changed = pc.negate(tables[name][column])
    tables[name] = tables[name].set_column(tables[name].column_names.index(column), column, changed)
    with pytest.raises(structclust.InputError, match="changed after"):
        structclust.skeleton(structclust.Result.of_tables(index.summary, tables))
