import pyarrow as pa
import pytest

import structclust
from structclust import InputError, Result

LEVELS = [[1, 1, None, 4, 4, None], [1, 1, 1, 4, 4, None], [9, 9, 9, 9, 9, None]]
IDS = [1, 2, 3, 4, 5, 6]


@pytest.fixture
def leveled():
    """Its coarsest cluster has a lasting id, which is no vertex's."""
    summary = dict(method="cluster", level=2, level_names=dict(tight=0, fine=1, coarse=2), levels=[{}] * 3)
    rows = [dict(id=id, level=n, cluster=level[id - 1]) for n, level in enumerate(LEVELS) for id in IDS[::-1]]
    tables = dict(levels=pa.Table.from_pylist(rows), vertices=pa.table(dict(id=IDS, cluster=LEVELS[2])))
    return Result.of_tables(summary, tables)


def clusters(frame):
    return pa.Table.from_pandas(frame)["cluster"].to_pylist()


def test_a_level_by_name_or_number(leveled):
    for level, number in {"tight": 0, 1: 1, "1": 1, "coarse": 2, "auto": 2, None: 2}.items():
        cut = leveled.cut(level=level)
        assert (cut["id"].tolist(), clusters(cut)) == (IDS, LEVELS[number])


def test_a_cluster_is_split_at_the_last_level_that_splits_it(leveled):
    assert clusters(leveled.subcommunities(9)) == clusters(leveled.subcommunities("3")) == LEVELS[1][:5]
    assert clusters(leveled.subcommunities(9, level="tight")) == LEVELS[0][:5]
    assert clusters(leveled.subcommunities(6)) == [None]
    with pytest.raises(InputError, match="no cluster or vertex 7"):
        leveled.subcommunities(7)


@pytest.mark.parametrize(
    ("point", "message"),
    [
        (dict(level=3), "numbers 0 to 2"),
        (dict(level=-1), "no level -1"),
        (dict(level="fin"), "Did you mean 'fine'"),
        (dict(round=1), "Use `level`"),
    ],
)
def test_a_point_that_the_result_lacks(leveled, point, message):
    with pytest.raises(InputError, match=message):
        leveled.cut(**point)


def test_shrink_is_cut_under_its_lasting_ids():
    ring = structclust.generate("ring")
    fresh = structclust.shrink(ring)
    old = fresh.vertices[["id", "cluster"]].assign(cluster=lambda rows: rows["cluster"] + 1000)
    name = int(fresh.clusters["cluster"].iloc[1])
    found = structclust.shrink(ring, previous=old).subcommunities(name + 1000)
    assert found.equals(fresh.subcommunities(name))
    with pytest.raises(InputError, match="has no levels"):
        fresh.cut(level=0)


def test_a_notebook_shows_ids_as_text():
    page = structclust.skeleton([("<b>", "c"), ("c", "d"), ("d", "<b>")])._repr_html_()
    assert "3 in cluster &lt;b&gt;" in page
    assert "vertices, clusters, curve" in page
