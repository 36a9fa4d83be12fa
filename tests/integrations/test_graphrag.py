import asyncio
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from structclust.integrations.graphrag import cluster_graph

pytestmark = pytest.mark.clients


@pytest.fixture
def trees(data):
    return pytest.importorskip("benchmarks.community_trees")


def test_graphrag_builds_its_table_from_our_tree(trees, monkeypatch):
    workflow = pytest.importorskip("graphrag.index.workflows.create_communities")
    from graphrag.config.models.cluster_graph_config import ClusterGraphConfig
    from graphrag.index.run.utils import create_run_context

    edges = trees.relationships("lastfm-asia")
    titles = np.unique(edges[["source", "target"]])
    numbers = np.arange(len(edges))
    edges = edges.assign(
        id=numbers.astype(str),
        human_readable_id=numbers,
        description="follows",
        combined_degree=2,
        text_unit_ids=[["text"]] * len(edges),
    )

    async def built():
        context = create_run_context()
        tables = context.output_table_provider
        await tables.write_dataframe("relationships", edges)
        await tables.write_dataframe("entities", pd.DataFrame({"id": titles, "title": titles}))
        await workflow.run_workflow(SimpleNamespace(cluster_graph=ClusterGraphConfig()), context)
        return await tables.read_dataframe("communities")

    theirs = asyncio.run(built())
    monkeypatch.setattr(workflow, "cluster_graph", cluster_graph)
    ours = asyncio.run(built())
    assert ours.dtypes.equals(theirs.dtypes)
    rows = zip(ours["level"], ours["community"], ours["parent"], ours["entity_ids"].map(list), strict=True)
    assert sorted(rows) == sorted(cluster_graph(edges, 10, True))
    assert sorted(ours[ours["children"].map(len) == 0]["entity_ids"].explode()) == sorted(titles)


def test_leaves_are_as_good_as_graspologics_and_outlast_a_change(trees):
    edges = trees.relationships("lastfm-asia")
    ours, theirs = (trees.figures(edges, method) for method in (trees.our_tree, trees.their_tree))
    for what in "single", "oversized":
        assert ours[what] <= theirs[what] + ours["leaves"] / 100
    assert ours["kept"] >= 0.85
