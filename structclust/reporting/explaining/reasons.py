"""What each method did with a vertex; the papers' methods, before any --refine or --assign."""

from collections.abc import Iterator
from typing import Any

from structclust.reporting.lookup import name_of
from structclust.reporting.selection import Row, Selection
from structclust.reporting.wording import count, level

UNPLACED = ("hub", "outlier")


def by_density(selection: Selection, row: Row) -> Iterator[str]:
    """SCAN and gSkeletonClu."""
    epsilon, parameters = selection.summary["epsilon"], selection.summary["parameters"]
    if epsilon is None:
        yield f"At μ = {parameters['mu']} the graph has no candidate for ε, so skeleton found no clusters."
        return
    core, attraction, needed = row["core_similarity"], row["attraction"], parameters["mu"] - 1
    rule = f"A core needs {count(needed, 'neighbour')} with a similarity of at least ε = {level(epsilon)}."
    best = "Its closest neighbour reaches" if needed == 1 else f"Its {needed:,} closest neighbours reach"
    if core >= epsilon:
        yield f"{rule} {best} {level(core)}{'' if needed == 1 else ' or more'}, which is enough."
    elif row["degree"] < needed:
        yield f"{rule} It has only {count(row['degree'], 'neighbour')} in all."
    elif needed == 1:
        yield f"{rule} {best} only {level(core)}."
    else:
        yield f"{rule} The weakest of its {needed:,} closest reaches only {level(core)}."

    if core < epsilon <= attraction:
        yield (
            f"But vertex {name_of(selection, row['attractor'])} is a core with a similarity of at least ε "
            "to it, which made it a border of that core's cluster."
        )
    elif core < epsilon:
        yield "It is no border either, as no core has a similarity of at least ε to it."

    if max(core, attraction) >= epsilon and row["role"] in UNPLACED and not parameters["refine"]:
        yield f"Its cluster, however, had fewer than {_least_size(selection):,} members, and was dissolved."


def thresholds(selection: Selection, row: Row) -> str:
    """At which ε the role would change."""
    core, attraction = row["core_similarity"], row["attraction"]
    parameters = selection.summary["parameters"]
    if not core and not attraction:
        return f"At μ = {parameters['mu']}, no ε makes it a core or a border."
    spans = [f"a core at any ε up to {level(core)}"] if core else []
    if attraction > core:
        span = "above that, up to" if core else "at any ε up to"
        spans.append(f"a border of vertex {name_of(selection, row['attractor'])} {span} {level(attraction)}")
    if max(core, attraction) < 1:
        spans.append("in no cluster at a higher ε")
    opening = (
        "Before --refine, it"
        if parameters["refine"]
        else "Before --assign, it"
        if parameters["assign"]
        else "It"
    )
    text = f"{opening} is {'; '.join(spans)}."
    if _least_size(selection) > 1:
        text += f" At each ε, a cluster of fewer than {_least_size(selection):,} is dissolved."
    return text


def _least_size(selection: Selection) -> int:
    parameters = selection.summary["parameters"]
    return int(parameters.get("min_size", parameters["mu"]))


def by_merging(selection: Selection, row: Row) -> Iterator[str]:
    """SHRINK."""
    yield "SHRINK merges vertices or groups that are each other's most similar neighbours, if quality gains."
    merge = selection.first("hierarchy", "round", parent=[row["id"]])
    # A vertex takes others under its name only until it gives that up.
    merge = merge or selection.first("hierarchy", "round", child=[row["id"]])
    if merge is None:
        yield "No such merge took in this vertex."
        return
    yield (
        f"It first merged in round {merge['round']:,}, at a similarity of {level(merge['density'])}, "
        f"into a group of {merge['size']:,}."
    )
    if not selection.summary["parameters"]["refine"]:
        last = selection.first("hierarchy", "round", falling=True, parent=[_root(selection, row)])
        if last and last["round"] > merge["round"]:
            yield (
                f"The group grew until round {last['round']:,}, when it reached {last['size']:,} "
                f"at a similarity of {level(last['density'])}."
            )


def _root(selection: Selection, row: Row) -> Any:
    """The name of a member's cluster in the merge tree: its smallest member, whatever --previous calls it."""
    if "previous" not in row:
        return row["cluster"]
    return (selection.first("vertices", "id", cluster=[row["cluster"]], role=["member"]) or row)["id"]


def by_majority(selection: Selection, row: Row) -> Iterator[str]:
    """NovelCluster."""
    yield (
        "A core keeps more than half of its neighbours as followers, once all are dropped that have "
        "half or more of their own neighbours outside the group."
    )
    passes = row["core_level"]
    yield (
        f"This vertex does, and its followers settle in pass {passes:,}."
        if passes
        else "This vertex does not."
    )
    if selection.summary["parameters"]["refine"]:
        return
    if row["role"] not in UNPLACED:
        yield "It is in this cluster because more than half of its neighbours are."
        return
    if passes:
        yield "But earlier clusters took so many of its followers that it could not start its own."
    yield "No cluster took in more than half of its neighbours, which would have drawn it in."


def by_local_search(selection: Selection, row: Row) -> Iterator[str]:
    """RaRe and Iterative Scan."""
    parameters, unplaced = selection.summary["parameters"], row["role"] in UNPLACED
    if parameters.get("connected") and selection.summary["disconnected"]:
        made = "what Iterative Scan made of the seeds" if parameters["scan"] else "the seeds"
        yield f"The clusters are the connected parts of {made}. It is in {'none' if unplaced else 'these'}."
        return
    if not parameters["scan"]:
        yield f"With --no-scan the clusters are the seeds, and it is in {'none' if unplaced else 'these'}."
        return
    yield "Iterative Scan adds a vertex to a cluster, or removes it, if that raises the cluster's score."
    if unplaced:
        yield "Adding this one would raise the score of no cluster next to it."
    elif parameters.get("around") is not None:
        yield "This one stays because --around names it, or else as the score is no higher without it."
    else:
        yield "This one stays wherever it is listed, as removing it there would gain nothing."
