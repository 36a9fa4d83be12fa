"""Where else a vertex is: at the other levels of `cluster`, and in the result that --previous named."""

from collections.abc import Iterator

from structclust.reporting.lookup import quoted
from structclust.reporting.selection import Row, Selection
from structclust.reporting.wording import count, level_name


def at_each_level(selection: Selection, row: Row) -> Iterator[str]:
    if not selection.has("levels"):
        return
    homes = {each["level"]: each["cluster"] for each in selection.rows("levels", id=[row["id"]])}
    names = list(set(homes.values()) - {None})
    if selection.has("tree"):
        held = selection.where("tree", cluster=names).select("level", "cluster", count="size")
    else:
        held = selection.where("levels", cluster=names).tally("level", "cluster")
    sizes = {(each["level"], each["cluster"]): each["count"] for each in held.to_arrow().to_pylist()}
    for figures in selection.summary["levels"]:
        number, place = figures["level"], "It is alone."
        if homes[number] is not None:
            size = sizes[number, homes[number]]
            place = f"In cluster {quoted(homes[number])}, of {count(size, 'vertex', 'vertices')}."
            if number == selection.summary["level"] and not selection.summary["parameters"]["assign"]:
                place += " That includes the hubs and outliers which --no-assign left out."
        yield f"Level {level_name(figures)}: {place}"


def before(selection: Selection, row: Row) -> Iterator[str]:
    if "change" in row:
        yield f"Before: {_earlier_place(selection, row)}"


def _earlier_place(selection: Selection, row: Row) -> str:
    if row["change"] == "came":
        return "It was not in the earlier result."
    if row["previous"] is None:
        return f"It was in no cluster{' either' if row['cluster'] is None else ''}."
    was = f"It was in cluster {quoted(row['previous'])}"
    if row["change"] == "stayed":
        return f"{was} too."
    changes = selection.rows("changes", previous=[row["previous"]])
    events = {change["event"] for change in changes if change["cluster"] in (row["cluster"], None)}
    if "merged" in events:
        return f"{was}, which merged into this one."
    if "split" in events:
        return f"{was}, from which this one split off."
    return f"{was}, which has ended." if "ended" in events else f"{was}, and has left it."
