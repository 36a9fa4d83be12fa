from itertools import pairwise

import numpy as np
import pytest

import structclust
from structclust import InputError
from structclust.integrations.scanpy import cluster

pytestmark = pytest.mark.clients


@pytest.fixture
def sc():
    return pytest.importorskip("scanpy")


@pytest.fixture
def adata(sc):
    return sc.datasets.pbmc68k_reduced()


def test_the_next_steps_run_as_after_leiden(sc, adata, tmp_path):
    from sklearn.metrics import adjusted_mutual_info_score as ami

    sc.tl.leiden(adata, flavor="igraph", n_iterations=2)
    assert cluster(adata, all_levels=True) is None
    for key in "leiden", "structclust":
        names = list(adata.obs[key].cat.categories)
        assert names == list(map(str, range(len(names)))) and adata.obs[key].notna().all()
        assert isinstance(adata.uns[key]["params"], dict)
        sc.tl.rank_genes_groups(adata, key)
        sc.tl.paga(adata, key)
        assert list(adata.uns["rank_genes_groups"]["names"].dtype.names) == names
        assert adata.uns["paga"]["connectivities"].shape == (len(names), len(names))
    ours, theirs = (ami(adata.obs["bulk_labels"], adata.obs[key]) for key in ("structclust", "leiden"))
    assert ours > theirs - 0.05
    assert adata.obs["structclust"].value_counts(sort=False).is_monotonic_decreasing
    adata.write_h5ad(tmp_path / "cells.h5ad")
    saved = sc.read_h5ad(tmp_path / "cells.h5ad")
    assert saved.obs[f"structclust_{saved.uns['structclust']['level']}"].equals(adata.obs["structclust"])
    cluster(saved)
    assert list(saved.obs.filter(like="structclust")) == ["structclust"]


def test_levels_nest_and_the_order_of_cells_plays_no_part(adata):
    shuffled = cluster(adata[np.random.default_rng(0).permutation(adata.n_obs)], copy=True, key_added="c")
    cluster(adata, key_added="c", all_levels=True)
    assert shuffled.obs["c"].sort_index().equals(adata.obs["c"].sort_index())
    keys = adata.uns["c"]["level_keys"]
    assert len(keys) > 2
    for tighter, coarser in pairwise(keys):
        assert adata.obs.groupby(tighter, observed=True)[coarser].nunique().max() == 1


def test_a_resolution_means_what_it_does_to_leiden(sc, adata):
    for resolution in 0.3, 2.5:
        sc.tl.leiden(adata, resolution, flavor="igraph", n_iterations=2)
        cluster(adata, resolution)
        assert adata.uns["structclust"]["params"]["resolution"] == resolution
        assert adata.obs["structclust"].nunique() == pytest.approx(adata.obs["leiden"].nunique(), rel=0.3)


def test_restriction_names_its_parts_as_leiden_does(sc, adata):
    cluster(adata)
    restriction = "structclust", ["0", "1"]
    sc.tl.leiden(adata, restrict_to=restriction, flavor="igraph", n_iterations=2)
    cluster(adata, restrict_to=restriction, clusters=3)
    ours, theirs = adata.obs["structclust_R"], adata.obs["leiden_R"]
    assert ours.str.split(",").str[0].equals(theirs.str.split(",").str[0])
    assert list(ours.cat.categories[:4]) == ["0-1,0", "0-1,1", "0-1,2", "2"]


def test_each_way_to_name_the_graph(adata):
    expected = cluster(adata, copy=True).obs["structclust"]
    assert "structclust" not in adata.obs
    graph = adata.obsp["other"] = adata.obsp.pop("connectivities")
    adata.uns["mine"] = {"connectivities_key": "other"}
    for where in dict(obsp="other"), dict(neighbors_key="mine"), dict(adjacency=graph.toarray()):
        assert cluster(adata, copy=True, **where).obs["structclust"].equals(expected)
    for where, message in (
        ({}, r"pp.neighbors\(adata\)"),
        (dict(neighbors_key="absent"), "key_added='absent'"),
        (dict(obsp="absent"), "no obsp"),
        (dict(obsp="other", neighbors_key="mine"), "Give one of them"),
        (dict(adjacency=graph[:5, :5]), "700 cells"),
        (dict(obsp="other", restrict_to=("phase", ["G9"])), "They are.*G1"),
    ):
        with pytest.raises(InputError, match=message):
            cluster(adata, **where)


def test_an_anndata_is_an_input_of_any_method(adata):
    result = structclust.cluster(adata)
    adata.obs["c"], adata.obs["label"] = result.vertices["cluster"], result.labels()
    assert adata.obs["c"].notna().all() and (adata.obs.groupby("c")["label"].nunique() == 1).all()
    named = structclust.cluster(adata.obsp["connectivities"], vertices=adata.obs_names)
    assert named.summary["vertices"] == 700 and named.labels().tolist() == result.labels().tolist()
    assert len(structclust.skeleton(adata).labels()) == 700
