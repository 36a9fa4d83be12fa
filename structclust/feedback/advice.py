"""What to try when a result is probably not what the user wants."""

from typing import Any

GIANT_SHARE = 0.8
UNPLACED_SHARE = 0.5

_NO_CLUSTERS = {
    "scan": "Lower --eps or --mu, or let skeleton choose ε.",
    "skeleton": "Lower --mu, or try shrink, or novel if the communities are stars.",
    "shrink": "The graph may have no communities. Try novel if they are stars.",
    "novel": "No vertex holds a majority of its neighbours, so there are no cores. Try shrink.",
    "overlap": "Try --seeds edges, or the method shrink with --overlap.",
}
_GIANT = {
    "scan": "Raise --eps or --mu, or let skeleton choose ε.",
    "skeleton": "Try shrink, which fits each community's own density, or add --refine.",
    "shrink": "Add --refine, or look inside it with the command hierarchy.",
    "novel": "Try shrink with --refine.",
    "overlap": "Raise --large-penalty, or try shrink with --overlap.",
}
_UNPLACED = {
    "scan": "Lower --eps, or add --assign to place them.",
    "skeleton": "Add --assign to place them, or try shrink or --refine.",
    "shrink": "Add --assign to place them, or try --refine.",
    "novel": "Add --assign to place them, or try shrink.",
    "overlap": "Try shrink with --assign and --overlap.",
}


def advise(summary: dict[str, Any]) -> list[str]:
    method, vertices = summary["method"], summary["vertices"]
    if method not in _NO_CLUSTERS or not summary["edges"]:
        return []
    if isinstance(summary["clusters"], list):
        keys = "clusters", "clustered", "largest_clusters"
        return [
            f"At ε = {epsilon:g}: {advice}"
            for i, epsilon in enumerate(summary["epsilon"])
            for advice in advise({**summary, **{key: summary[key][i] for key in keys}})
        ]
    if not summary["clusters"]:
        return [f"There are no clusters. {_NO_CLUSTERS[method]}"]
    largest, unplaced = summary["largest_clusters"][0]["size"] / vertices, 1 - summary["clustered"] / vertices
    if largest >= GIANT_SHARE:
        return [f"One cluster holds {largest:.0%} of the vertices. {_GIANT[method]}"]
    if unplaced > UNPLACED_SHARE:
        assigned = summary["parameters"].get("assign")
        cure = (
            "They have no path to any. Try shrink, which keeps small components."
            if assigned
            else _UNPLACED[method]
        )
        return [f"{unplaced:.0%} of the vertices are in no cluster. {cure}"]
    return []
