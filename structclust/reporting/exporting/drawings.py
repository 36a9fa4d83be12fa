"""What `export` writes: one cluster with its neighbours, or the graph of a level's clusters."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from structclust.errors import InputError
from structclust.feedback.notices import log
from structclust.reporting.describing.traits import in_words, traits
from structclust.reporting.edges import BYTES_PER_EDGE, links_between, listed_links, numbered, touching
from structclust.reporting.exporting.formats import Drawing
from structclust.reporting.levels import by_size, positions
from structclust.reporting.lookup import find_cluster
from structclust.reporting.sources import Sources
from structclust.stages.ids.joins import Table, flat, replaced, table_of, take
from structclust.stages.outcome.result_tables import DRAWABLE_EDGES

BYTES_PER_ROW = 400

_OWN_COLUMNS = ("label", "side", "degree", "role", "confidence")
_TAKEN = ("id", "name", "cluster", "inside", *_OWN_COLUMNS)
_NO_EDGES = f"A result keeps the edges only of a graph of up to {DRAWABLE_EDGES:,}"


def one_cluster(sources: Sources, level: int | None, cluster: Any) -> Drawing:
    """Its members, the vertices next to them, and the edges that its members have."""
    selection, engine = sources.selection, sources.engine
    row = find_cluster(selection, level, cluster)
    if (edges := sources.edges) is None:
        raise InputError(f"{_NO_EDGES}. Give the input as --edges.")
    engine.require(BYTES_PER_ROW * row["size"], "Exporting this cluster")
    members = flat(selection.members(level).where_in("cluster", [row["cluster"]]).to_arrow()["id"])
    edges = engine.keep(engine.map(touching, edges, members))
    engine.require((BYTES_PER_EDGE + BYTES_PER_ROW) * sum(engine.each(len, edges)), "Exporting this cluster")
    found = pa.concat_tables(engine.collect(edges))
    ends = (members, flat(found["src"]), flat(found["dst"]))
    wanted = pa.concat_arrays([each.cast(pa.large_string()) for each in ends]).unique()

    def rows(table: Table) -> pa.Table:
        return pa.concat_tables(engine.each(_among, table, wanted))

    vertices = selection.where("vertices")
    own = level in (None, selection.summary.get("level"))
    columns = [name for name in _OWN_COLUMNS[: None if own else 3] if name in vertices.schema.names]
    nodes = rows(sources.split(vertices.select("id", *columns))).sort_by("id")
    ids, texts = nodes["id"], nodes["id"].cast(pa.large_string())
    homes = rows(sources.split(selection.members(level))).sort_by("cluster")
    inside = pc.is_in(texts, members.cast(pa.large_string()))
    names = take(homes["cluster"].cast(pa.string()), positions(ids, homes["id"]))
    table = {
        "id": ids,
        "label": pc.coalesce(nodes["label"], texts) if "label" in columns else texts,
        "cluster": pc.if_else(inside, str(row["cluster"]), names),
        "inside": inside,
        **{name: nodes[name] for name in columns if name != "label"},
    }
    if sources.attributes:
        given = rows(sources.attributes.tables).sort_by("id")
        table |= {
            f"attribute {name}" if name in _TAKEN else name: given[name] for name in given.column_names[1:]
        }
    between, weights = numbered(found, ids)
    links = table_of(
        src=take(ids, between[:, 0]),
        dst=take(ids, between[:, 1]),
        **({} if weights is None else {"weight": weights}),
    )
    return Drawing(pa.table(table), links)


def _among(table: pa.Table, ids: pa.Array) -> pa.Table:
    return table.filter(pc.is_in(table["id"].cast(ids.type), ids))


def all_clusters(sources: Sources, level: int | None) -> Drawing:
    """With all links if the edges are at hand, and else with those of the table `links`."""
    selection, engine = sources.selection, sources.engine
    clusters = selection.clusters(level)
    engine.require(4 * BYTES_PER_ROW * clusters.count(), "Exporting this level")
    nodes = by_size(clusters.to_arrow())
    ids, texts = nodes["cluster"], nodes["cluster"].cast(pa.string())
    nodes = (
        replaced(nodes, "cluster", texts)
        .rename_columns(["id", *nodes.column_names[1:]])
        .add_column(1, "label", texts)
    )
    if sources.attributes:
        found = engine.each(in_words, traits(sources.attributes, sources.split(selection.members(level))))
        words = {cluster: text for each in found for cluster, text in each.items()}
        nodes = nodes.append_column("description", pa.array(map(words.get, ids.to_pylist()), pa.string()))

    # The edges that a result keeps have no weights.
    if (
        selection.has("links")
        and sources.given_edges is None
        and (selection.summary["weighted"] or not selection.has("edges"))
    ):
        links = listed_links(selection.where("links", level=[level]).to_arrow(), ids)
    elif sources.edges is not None:
        engine.require(BYTES_PER_ROW * selection.summary["vertices"], "Exporting this level")
        vertices = selection.where("vertices").select("id").to_arrow().sort_by("id")["id"]
        members, homes = selection.members(level).to_arrow(), np.full(len(vertices), -1, np.int32)
        np.maximum.at(homes, positions(members["id"], vertices), positions(members["cluster"], ids))
        links = links_between(homes, numbered(sources.collected_edges(), vertices))
    else:
        log.warning(f"The clusters have no links in this file. {_NO_EDGES}, so give the input as --edges.")
        return Drawing(nodes, table_of(src=texts[:0], dst=texts[:0]))
    ends = {"src": take(texts, links.sources), "dst": take(texts, links.targets)}
    return Drawing(nodes, table_of(**ends, weight=links.weights, edges=links.edges))
