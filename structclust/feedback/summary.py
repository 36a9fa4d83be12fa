"""A run's summary in words, for the terminal and for notebooks."""

from collections.abc import Iterator
from typing import Any

from structclust.feedback.changes import change_lines


def summary_lines(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Pairs of label and text."""
    yield from figure_lines(summary)
    yield from remarks(summary)


def remarks(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """All that a run had to say in sentences, the gravest first, each with its label."""
    for key, label in (("warnings", "Warning"), ("advice", "Note"), ("notices", "Notice")):
        for sentence in summary.get(key, ()):
            yield label, sentence


def figure_lines(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    if summary["method"] == "compare":
        yield from change_lines(summary, listed=10)
        return
    vertices = _count(summary["vertices"], "vertex", "vertices")
    if "input" not in summary:
        yield "Graph", f"{vertices}, {_count(summary['edges'], 'edge')}"
        return
    yield "Input", summary["input"]
    edges = _count(summary["edges"], "weighted edge" if summary["weighted"] else "unweighted edge")
    yield "Graph", f"{vertices}{' of two kinds' if summary.get('two_mode') else ''}, {edges}"
    if dropped := [
        f"{reason.replace('_', ' ')}: {count:,}" for reason, count in summary["dropped"].items() if count
    ]:
        yield "Dropped", ", ".join(dropped)
    engine = "Spark" if summary["engine"] == "spark" else "the embedded engine"
    yield "Method", f"{summary['method']} on {engine}, in {sum(summary['seconds'].values()):.1f} s"
    if isinstance(summary.get("clusters"), list):
        for i in range(len(summary["clusters"])):
            keys = "epsilon", "qs", "clusters", "hubs", "outliers", "largest_clusters"
            yield from _clustering({key: summary[key][i] for key in keys})
    elif "clusters" in summary:
        yield from _clustering(summary)
    yield from change_lines(summary, listed=3)


def level_rows(summary: dict[str, Any]) -> list[list[str]]:
    """The levels of `cluster` as a table, headings first. A star marks the one that was chosen."""
    rows = [["level", "name", "clusters", "clustered", "largest", "inside", "modularity"]]
    has_examples = any("examples_fit" in level for level in summary["levels"])
    rows[0] += ["fit to examples"] * has_examples
    for level in summary["levels"]:
        number = f"{'* ' if level['level'] == summary['level'] else ''}{level['level']}"
        counts = (f"{level[key]:,}" for key in ("clusters", "clustered", "largest"))
        scores = f"{level['inside'] or 0:.0%}", f"{level['modularity'] or 0:.3f}"
        fit = [f"{level.get('examples_fit') or 0:.3f}"] * has_examples
        rows.append([number, ", ".join(level["names"]), *counts, *scores, *fit])
    return rows


def _clustering(figures: dict[str, Any]) -> Iterator[tuple[str, str]]:
    counts = ", ".join(
        _count(figures[f"{noun}s"], noun) for noun in ("cluster", "hub", "outlier") if f"{noun}s" in figures
    )
    forms = {
        "level": "level {}",
        "modularity": "modularity = {:.4f}",
        "epsilon": "ε = {:.9g}",
        "qs": "Qs = {:.4f}",
        "rounds": "rounds = {:,}",
        "join_rounds": "join rounds = {:,}",
    }
    scores = ", ".join(
        form.format(figures[key]) for key, form in forms.items() if figures.get(key) is not None
    )
    yield "Found", f"{counts}; {scores}" if scores else counts
    if figures["largest_clusters"]:
        yield (
            "Largest",
            ", ".join(f"{row['size']:,} in cluster {row['cluster']}" for row in figures["largest_clusters"]),
        )


def _count(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
