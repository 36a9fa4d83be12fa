"""What to try when a result is probably not what the user wants."""

from collections.abc import Iterator
from typing import Any, NamedTuple

Summary = dict[str, Any]

BY_SIMILARITY = ("scan", "skeleton", "shrink")

GIANT_SHARE = 0.8
UNPLACED_SHARE = 0.5
FEW_TRIANGLES = 0.05
"""The share of the pairs of a vertex's neighbours that are linked. Roads have fewer, social graphs more."""

WEIGHT_FACTOR = 10
"""σ sets the weights against a vertex's own weight of 1. So far from it, one of the two hardly counts."""

LEAST_CUT, SIMILAR_CUT = 0.1, 0.75
"""Clusters are too fine if they cut this share of the edges, and those have this share of the mean σ."""

_NO_CLUSTERS = {
    "scan": "Lower --eps or --mu, or let skeleton choose ε.",
    "skeleton": "Lower --mu, or try the method cluster.",
    "shrink": "The graph may have no communities. Try the method cluster, or novel if they are stars.",
    "novel": "No vertex holds a majority of its neighbours, so there are no cores. Try the method cluster.",
    "overlap": "Try --seeds edges, or the method cluster.",
}
_GIANT = {
    "scan": "Raise --eps or --mu, or try the method cluster.",
    "skeleton": "Try the method cluster, or shrink, which fits each community's own density.",
    "shrink": "Try the method cluster, or look inside it with the command hierarchy.",
    "novel": "Try the method cluster.",
    "overlap": "Lower --max-size and raise --large-penalty, or try the method cluster.",
}
_UNPLACED = {
    "scan": "Lower --eps, add --assign to place them, or try the method cluster.",
    "skeleton": "Add --assign to place them, or try the method cluster.",
    "shrink": "Add --assign to place them, or try the method cluster.",
    "novel": "Add --assign to place them, or try the method cluster.",
    "overlap": "Try --seeds edges, or the method cluster.",
}


class Largest(NamedTuple):
    """The largest row of the table of clusters."""

    size: int = 0
    internal_edges: int = 0
    boundary_edges: int = 0


class Evidence(NamedTuple):
    """What the summary does not tell. The defaults lead to no advice."""

    typical_weight: float | None = None
    lacks_triangles: bool = False
    cut_share: float = 0
    """Of the edges, those that lie within no cluster."""

    chance_share: float = 0
    """Of the edges, those that would lie within a cluster if they were placed at random."""

    largest: Largest = Largest()


def advise(summary: Summary, evidence: Evidence | None = None) -> list[str]:
    """Notes, each a finding and a cure. What is wrong with the graph joins the first, which it explains."""
    if "clusters" not in summary or not summary["edges"]:
        return []
    evidence = evidence or Evidence()
    if isinstance(summary["clusters"], list):
        keys = "clusters", "clustered", "largest_clusters"
        notes = [
            f"At ε = {epsilon:g}: {note}"
            for i, epsilon in enumerate(summary["epsilon"])
            for note in _on_sizes({**summary, **{key: summary[key][i] for key in keys}})
        ]
    else:
        notes = list(_on_sizes(summary)) or list(_on_scale(summary, evidence))
    if causes := list(_on_the_graph(summary, evidence)):
        notes[:1] = [" ".join([*notes[:1], *causes])]
    if by_chance := list(_on_chance(summary)):
        # Advice on which level to take would suggest that one of them means something.
        return [*by_chance, *summary.get("notes", ())]
    close_call = [summary["close_call"]] if summary.get("close_call") else []
    return [*notes, *_on_parts(summary), *summary.get("notes", ()), *close_call]


def _on_chance(summary: Summary) -> Iterator[str]:
    """--max-size holds the modularity down, whatever the graph."""
    if summary.get("beyond_chance") is False and summary["parameters"].get("max_size") is None:
        best = max(level["modularity"] for level in summary["levels"])
        yield (
            "This is what chance gives: a random graph with the same degrees has a modularity of about "
            f"{summary['chance_modularity']:.2f}, and the best level here has {best:.2f}. "
            "So the clusters divide the graph, but are no evidence of groups."
        )


def _on_sizes(summary: Summary) -> Iterator[str]:
    method, vertices, parameters = summary["method"], summary["vertices"], summary["parameters"]
    asked_for_one = parameters.get("around") is not None or parameters.get("clusters") is not None
    if asked_for_one:
        return
    if method == "cluster":
        yield from _on_level(summary)
        return
    if not summary["clusters"]:
        yield f"There are no clusters. {_rare_cure(summary) or _NO_CLUSTERS[method]}"
        return
    largest, unplaced = summary["largest_clusters"][0]["size"] / vertices, 1 - summary["clustered"] / vertices
    if largest >= GIANT_SHARE:
        cure = _rare_cure(summary) or _GIANT[method]
        yield f"One cluster holds {_percent(largest)} of the vertices. {cure}"
    elif unplaced > UNPLACED_SHARE:
        cure = _UNPLACED[method]
        if parameters.get("assign"):
            cure = "They have no path to any. Try the method cluster, which keeps small components."
        elif method == "overlap" and parameters["seeds"] == "edges":
            cure = "Raise --max-fail, or try the method cluster."
        yield f"{_percent(unplaced)} of the vertices are in no cluster. {_rare_cure(summary) or cure}"
    elif summary["clusters"] == 1 and (cure := _rare_cure(summary)):
        yield f"There is only one cluster. {cure}"


def _on_level(summary: Summary) -> Iterator[str]:
    """The nearest level of `cluster` that is free of the fault. Many vertices alone are none."""
    vertices, own = summary["vertices"], summary["level"]
    largest = summary["levels"][own]["largest"] / vertices
    if 0 < largest < GIANT_SHARE:
        return
    better = [each for each in summary["levels"] if 0 < each["largest"] < GIANT_SHARE * vertices]
    finding = (
        f"One cluster holds {_percent(largest)} of the vertices." if largest else "There are no clusters."
    )
    if better:
        nearest = min(better, key=lambda each: abs(each["level"] - own))
        yield f"{finding} Try --level {nearest['level']}, whose largest has {nearest['largest']:,}."
    else:
        yield f"{finding} No level shows groups in this graph. To divide it anyway, give --clusters."


def _rare_cure(summary: Summary) -> str:
    """On a small graph, RaRe finds one core or removes nearly everything."""
    parameters = summary["parameters"]
    if summary["method"] != "overlap" or parameters["seeds"] != "rare" or summary["clusters"] > 1:
        return ""
    most, removed = parameters["max_core"], parameters["remove"]
    if summary["vertices"] > 4 * (most + removed):
        return ""
    cure = "--seeds edges" if parameters["scan"] else "--seeds edges in place of --no-scan"
    return (
        f"RaRe suits larger graphs: it keeps a component of up to {most:,} vertices whole, "
        f"and removes {removed:,} at a time from any other. Use {cure}."
    )


def _on_scale(summary: Summary, evidence: Evidence) -> Iterator[str]:
    """Where the rule that chose the clusters is known to go wrong."""
    if summary["method"] not in BY_SIMILARITY or not summary["clusters"]:
        return
    size, internal, boundary = evidence.largest
    if summary["parameters"].get("refine"):
        # Qs is the share of σ within clusters, less what chance would put there.
        similarity_cut = 1 - summary["qs"] - evidence.chance_share
        if evidence.cut_share > LEAST_CUT and similarity_cut > SIMILAR_CUT * evidence.cut_share:
            yield (
                "The edges between these clusters are nearly as similar as those within, so they may be "
                "pieces of larger groups. --refine has one scale: the method cluster gives coarser ones too."
            )
    # Two cliques with a link between them fill about half of their pairs.
    elif summary["method"] != "scan" and size >= 6 and not boundary and 4 * internal <= size * (size - 1) + 4:
        yield (
            f"The largest cluster is a whole component, of {size:,} vertices, and may hold several groups: "
            "the larger the rest of the graph, the more Qs favours merging them. Try the method cluster."
        )


def _on_the_graph(summary: Summary, evidence: Evidence) -> Iterator[str]:
    method, weight = summary["method"], evidence.typical_weight
    if method != "cluster" and summary.get("two_mode"):
        yield (
            "A two-mode graph has no triangles, and the papers' methods are made for graphs with many. "
            "Use the method cluster, which needs none."
        )
    elif evidence.lacks_triangles:
        yield (
            f"The graph has few or no triangles, which {method} relies on. "
            "Use the method cluster, which needs none."
        )
    elif method in BY_SIMILARITY and weight and not 1 / WEIGHT_FACTOR <= weight <= WEIGHT_FACTOR:
        yield (
            f"The weights are typically {weight:.2g}, and the papers' similarity sets them against a weight "
            "of 1 from each vertex to itself, so their unit changes the result. "
            "Use the method cluster, to which it makes no difference, or add --unweighted."
        )


def _on_parts(summary: Summary) -> Iterator[str]:
    number = summary.get("disconnected")
    if number and not summary["parameters"].get("connected"):
        example = summary["disconnected_clusters"][0]
        yield (
            f"Cluster {example} is in parts with no edge between them. Add --connected to split it."
            if number == 1
            else f"{number:,} clusters, such as {example}, are in parts with no edge between them. "
            "Add --connected to split them."
        )


def _percent(share: float) -> str:
    """100% means all."""
    return f"{share if share == 1 else min(share, 0.99):.0%}"
