"""The closing summary of a method's run."""

from collections.abc import Iterator
from typing import Any


def print_summary(summary: dict[str, Any], out: str, table_names: list[str]) -> None:
    for label, text in _lines(summary, f"{out}: {', '.join(table_names)}"):
        print(f"{label:<10}{printable(text)}")


def printable(text: str) -> str:
    """Control characters spelled out, so that an id cannot drive the terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def _lines(summary: dict[str, Any], files: str) -> Iterator[tuple[str, str]]:
    weighted = "weighted" if summary["weighted"] else "unweighted"
    yield "Input", summary["input"]
    edges = _count(summary["edges"], f"{weighted} edge")
    yield "Graph", f"{_count(summary['vertices'], 'vertex', 'vertices')}, {edges}"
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
    for advice in summary["advice"]:
        yield "Note", advice
    yield "Written", files


def _clustering(figures: dict[str, Any]) -> Iterator[tuple[str, str]]:
    counts = ", ".join(
        _count(figures[f"{noun}s"], noun) for noun in ("cluster", "hub", "outlier") if f"{noun}s" in figures
    )
    forms = {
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
