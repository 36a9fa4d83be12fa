"""SHRINK's merge tree as a skyline: each group is a block, on top of the group that absorbed it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from structclust.io.arrays import to_numpy
from structclust.reporting.figures import style
from structclust.reporting.figures.style import Figure, axis, frame, literal, tooltip
from structclust.reporting.view import View
from structclust.reporting.wording import count, level, shortened

MOST_CLUSTERS = 12
MOST_BLOCKS = 3_000
NARROWEST, THINNEST = 1 / 500, 0.003
"""As shares of the plot. Anything less would be a hairline."""


class Block(NamedTuple):
    """A group, from the merge that made it down to the one that absorbed it."""

    merge: int
    left: float
    size: int
    floor: float
    density: float


class Tree:
    """The merges, sorted by the name that they keep and then by round."""

    def __init__(self, view: View) -> None:
        table = view.selection.collect("hierarchy")
        table = table.sort_by([(column, "ascending") for column in ("parent", "round", "child")])
        self.children, self.parents = (view.vertex_numbers(table[end]) for end in ("child", "parent"))
        self.rounds, self.densities, self.sizes = (
            to_numpy(table[name]) for name in ("round", "density", "size")
        )
        self.starts = np.searchsorted(self.parents, np.arange(len(view.vertices) + 1))
        self.final_sizes = np.ones(len(view.vertices), np.int64)
        np.maximum.at(self.final_sizes, self.parents, self.sizes)
        roots = np.setdiff1d(self.parents, self.children)
        self.roots = roots[np.argsort(-self.final_sizes[roots], kind="stable")]

    def blocks(self, root: int, left: float, least: float) -> Iterator[Block]:
        """The groups of one cluster with at least `least` members, which must be over 1."""
        waiting = [(root, int(self.starts[root + 1]), left, 0.0)]
        while waiting:
            name, stop, left, floor = waiting.pop()
            first, size, density = (
                self.starts[name],
                int(self.sizes[stop - 1]),
                float(self.densities[stop - 1]),
            )
            if density - floor >= THINNEST or not floor:
                yield Block(stop - 1, left, size, floor, density)
                floor = density
            start = int(first + np.searchsorted(self.rounds[first:stop], self.rounds[stop - 1]))
            children = self.children[start:stop]
            children = children[self.final_sizes[children] >= least]
            parts = [(child, int(self.starts[child + 1])) for child in children]
            parts += [(name, start)] if start > first and self.sizes[start - 1] >= least else []
            # The members of the parts that are too small to draw become the gaps between the others.
            gap = (size - sum(self.sizes[end - 1] for _, end in parts)) / max(len(parts), 1)
            for part, end in parts:
                waiting.append((part, end, left + gap / 2, floor))
                left += gap + self.sizes[end - 1]


def hierarchy(view: View) -> Figure | None:
    tree = Tree(view) if view.selection.has("hierarchy") else None
    if tree is None or not len(tree.roots):
        return None
    roots, refined = tree.roots[:MOST_CLUSTERS], view.summary["parameters"].get("refine")
    sizes = tree.final_sizes[roots]
    lefts = np.cumsum(sizes) - sizes + 0.008 * sizes.sum() * np.arange(len(roots))
    least = max(2, NARROWEST * sizes.sum())
    colours = [style.BLUE if refined else style.colour(home) for home in view.homes[roots]]
    drawn = [
        (block, colour)
        for root, left, colour in zip(roots, lefts, colours, strict=True)
        for block in tree.blocks(root, left, least)
    ]
    drawn = sorted(drawn, key=lambda pair: pair[0].size * (pair[0].floor - pair[0].density))[:MOST_BLOCKS]
    blocks = [block for block, _ in drawn]
    merge, left, size, floor, density = map(np.array, zip(*blocks, strict=True))
    tips = [
        tooltip(
            count(block.size, "vertex", "vertices"),
            f"merged in round {tree.rounds[block.merge]:,}, at similarity {level(block.density)}",
            f"includes {name}",
        )
        for block, name in zip(blocks, view.names(tree.parents[merge]), strict=True)
    ]
    shape = {"x": left + size / 2, "width": size, "base": floor, "y": density - floor}
    marker = {"color": [colour for _, colour in drawn], "opacity": np.where(floor, 1, 0.45).tolist()}
    marker["line"] = {"color": "white", "width": 0.8 if len(blocks) < 300 else 0}
    bars = {key: style.plain(values) for key, values in shape.items()}
    trace = {"type": "bar", **bars, "marker": marker, "hoverinfo": "text", "hovertext": tips}

    # After --previous, a cluster need not be named after its root.
    names = [literal(shortened(name, 14)) for name in view.values("id" if refined else "cluster", roots)]
    clusters = axis("cluster", tickvals=style.plain(lefts + sizes / 2), ticktext=names, showgrid=False)
    caption = (
        "How SHRINK built each cluster, from the top down. A block is a group: its width is its size, "
        "and its top the similarity at which it formed. Separate peaks are sub-communities."
    )
    if len(roots) < len(tree.roots):
        caption += f" These are the {len(roots)} largest of {len(tree.roots):,} clusters."
    if refined:
        caption += " They are the clusters from before --refine."
    return Figure("Hierarchy", caption, [trace], frame(clusters, axis("similarity"), barmode="overlay"))
