"""GraphRAG's tree of communities: ours beside graspologic's, and how much of each outlasts a small change."""

import sys
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import graspologic_native
import numpy as np
import pandas as pd

from benchmarks.measuring import print_table, print_targets
from structclust.integrations.graphrag import Community, hierarchical_communities

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "labelled"
GRAPHS = ("lastfm-asia", "cora", "ppi-collins", "as-internet")
SIZE = 10

Tree = list[Community]


def main() -> None:
    rows, targets = [], []
    for name in sys.argv[1:] or GRAPHS:
        edges = relationships(name)
        ours, theirs = (figures(edges, method) for method in (our_tree, their_tree))
        for method, found in ("structclust", ours), ("graspologic", theirs):
            rows.append([name, method, *(f"{value:.4g}" for value in found.values())])
        for what in "single", "oversized":
            targets.append((f"{name}: {what} leaves", ours[what], "≤", theirs[what] + ours["leaves"] / 100))
        targets.append((f"{name}: leaves kept", ours["kept"], "≥", 0.85))
    print_table(["graph", "method", *ours], rows)
    print_targets(targets)


def relationships(name: str) -> pd.DataFrame:
    edges = pd.read_csv(FOLDER / f"{name}.edges.tsv.gz", sep="\t", dtype={"src": str, "dst": str})
    return pd.DataFrame({"source": edges["src"], "target": edges["dst"], "weight": edges.get("weight", 1.0)})


def changed(edges: pd.DataFrame, seed: int) -> pd.DataFrame:
    """1% of the edges are removed, and as many are added between random vertices."""
    random, names = np.random.default_rng(seed), np.unique(edges[["source", "target"]])
    moved = edges.copy()
    rows = random.choice(edges.index, len(edges) // 100, replace=False)
    moved.loc[rows, ["source", "target"]] = random.choice(names, (len(rows), 2))
    return moved


def our_tree(edges: pd.DataFrame, previous: Tree | None = None) -> Tree:
    return hierarchical_communities(edges, SIZE, previous=previous)


def their_tree(edges: pd.DataFrame, previous: Tree | None = None) -> Tree:
    """With GraphRAG's settings, under which an earlier tree plays no part."""
    entries = graspologic_native.hierarchical_leiden(
        sorted((min(a, b), max(a, b), weight) for a, b, weight in edges.itertuples(index=False)),
        max_cluster_size=SIZE,
        seed=0xDEADBEEF,
        resolution=1.0,
        randomness=0.001,
        use_modularity=True,
        iterations=1,
    )
    members = defaultdict(list)
    for entry in entries:
        parent = -1 if entry.parent_cluster is None else entry.parent_cluster
        members[entry.level, entry.cluster, parent].append(entry.node)
    return [(*key, nodes) for key, nodes in members.items()]


def leaves(tree: Tree) -> set[tuple[int, frozenset[Any]]]:
    parents = {parent for _, _, parent, _ in tree}
    return {(number, frozenset(nodes)) for _, number, _, nodes in tree if number not in parents}


def figures(edges: pd.DataFrame, method: Callable[..., Tree]) -> dict[str, float]:
    """`kept` leaves have the same number and members after the change, or else were `renumbered`."""
    method(edges[:100])
    started = time.process_time()
    tree = method(edges)
    seconds, before = time.process_time() - started, leaves(tree)
    groups = {nodes for _, nodes in before}
    later = [leaves(method(changed(edges, seed), tree)) for seed in range(3)]
    return {
        "communities": len(tree),
        "levels": 1 + max(level for level, *_ in tree),
        "leaves": len(before),
        "single": sum(len(nodes) == 1 for nodes in groups),
        "oversized": sum(len(nodes) > SIZE for nodes in groups),
        "root modularity": modularity(edges, [nodes for level, _, _, nodes in tree if level == 0]),
        "leaf modularity": modularity(edges, list(groups)),
        "kept": float(np.mean([len(after & before) / len(after) for after in later])),
        "or renumbered": float(
            np.mean([np.mean([nodes in groups for _, nodes in after]) for after in later])
        ),
        "CPU seconds": seconds,
    }


def modularity(edges: pd.DataFrame, parts: list[Any]) -> float:
    home = {node: index for index, nodes in enumerate(parts) for node in nodes}
    first, second = (edges[end].map(home).to_numpy() for end in ("source", "target"))
    shares = (edges["weight"] / edges["weight"].sum()).to_numpy()
    volumes = np.bincount(np.concatenate([first, second]), np.tile(shares, 2) / 2)
    return float(shares[first == second].sum() - (volumes**2).sum())


if __name__ == "__main__":
    main()
