"""The changes from an earlier result, in words."""

from collections.abc import Iterator
from typing import Any

_SENTENCES = {
    "born": "cluster {cluster} was born, of size {size:,}",
    "ended": "cluster {previous} ended, of size {previous_size:,}",
    "split": "{shared:,} of cluster {previous} split off into cluster {cluster}",
    "merged": "{shared:,} of cluster {previous} merged into cluster {cluster}",
}


def change_lines(summary: dict[str, Any], listed: int) -> Iterator[tuple[str, str]]:
    """Pairs of label and text. There are none for a summary without changes."""
    if "changes" not in summary:
        return
    counts = summary["changes"]
    yield "Clusters", ", ".join(f"{counts[event]:,} {event}" for event in ("continued", *_SENTENCES))
    yield "Vertices", ", ".join(f"{counts[fate]:,} {fate}" for fate in ("came", "left", "moved"))
    for position, row in enumerate(summary["largest_changes"][:listed]):
        yield "" if position else "Changes", _SENTENCES[row["event"]].format(**row)
