"""Where to draw things: a force layout that keeps clusters together. The same graph gets the same picture."""

from collections.abc import Sequence

import numpy as np

from structclust.kernels.jit import Array, always_compiled

_STEPS = 300
_PAIR_VISITS = 2e9
"""Each step visits every pair, so a large graph gets fewer steps. Raising this makes it tidier and slower."""

_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_ASPECT = 1.75
"""Gravity is stronger from above and below, so that the picture is wide, as screens are."""


def place_discs(radii: Array, links: Array, weights: Array) -> Array:
    """Centres for discs that do not overlap, with linked ones near each other. For a few hundred at most."""
    points = _settle(_spiral(np.ones(len(radii))), np.ones(len(radii)), links, weights, 1.0)
    points = _widened(points) * 1.9 * np.sqrt(np.mean(radii**2))
    reach = radii[:, None] + radii
    np.fill_diagonal(reach, 0)
    for _ in range(_STEPS):
        offsets = points[:, None] - points
        distances = np.maximum(np.linalg.norm(offsets, axis=2), 1e-9)
        points += 0.4 * (offsets * (np.maximum(reach - distances, 0) / distances)[..., None]).sum(axis=1)
    return points


def place_graph(edges: Array, clusters: Array, levels: Sequence[Array] = ()) -> Array:
    """A point for each vertex. `clusters` is negative for a vertex in none.

    The clusters are laid out first, each as one heavy point, and their members start from there.
    An edge pulls harder the more of the `levels`, which are further clusterings, keep its ends together.
    """
    alone = clusters < 0
    keys = np.where(alone, clusters.max() + 1 + np.arange(len(clusters)), clusters)
    _, groups, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    ends = groups[edges]
    inside = ends[:, 0] == ends[:, 1]
    degrees = np.bincount(edges.ravel(), minlength=len(clusters))
    # Dense parts would otherwise collapse into dots.
    weights = np.where(inside, 6.0, np.where(alone[edges].any(axis=1), 1.5, 0.5)) / degrees[edges].min(axis=1)
    if len(levels) > 1:
        together = np.mean(
            [(each[edges[:, 0]] == each[edges[:, 1]]) & (each[edges[:, 0]] >= 0) for each in levels], axis=0
        )
        weights *= np.where(inside, 0.25 + together, 0.5 + 3 * together)
    centres = _settle(_spiral(sizes), sizes, ends[~inside], weights[~inside], 1.0)
    scatter = _spiral(np.ones(len(clusters))) / np.sqrt(len(clusters))
    points = centres[groups] + 0.3 * np.sqrt(sizes)[groups, None] * scatter
    # A spring to one member holds a cluster together even if it is stringy.
    anchors = np.lexsort((-degrees, groups))[np.cumsum(sizes) - sizes]
    tethers = np.column_stack([np.arange(len(clusters)), anchors[groups]])
    links, weights = np.vstack([edges, tethers]), np.append(weights, np.full(len(tethers), 0.3))
    return _settle(points, np.ones(len(clusters)), links, weights, 0.25)


def _widened(points: Array) -> Array:
    """Stretched towards the shape of the page, at the same area."""
    width, height = np.ptp(points, axis=0) + 1e-9
    stretch = np.clip(np.sqrt(2.1 * height / width), 1, 1.4)
    return points * [stretch, 1 / stretch]


def _spiral(areas: Array) -> Array:
    angles = _GOLDEN_ANGLE * np.arange(len(areas))
    return np.sqrt(np.cumsum(areas) - areas / 2)[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])


def _settle(points: Array, masses: Array, links: Array, weights: Array, heat: float) -> Array:
    """Points repel by mass over distance, links pull by length, and gravity keeps components near."""
    count = len(points)
    steps = int(np.clip(_PAIR_VISITS / count**2, 60, _STEPS))
    x, y = points.T.astype(np.float32, order="C")
    masses, (sources, targets) = masses.astype(np.float32), links.T
    stiffness = 2 * masses + np.bincount(links.ravel(), np.repeat(weights, 2), count)
    for cooling in np.linspace(1, 0, steps, endpoint=False):
        forces = np.zeros((2, count), np.float32)
        _repel(x, y, masses, forces[0], forces[1])
        for force, along, gravity in zip(forces, (x, y), (1 / _ASPECT, 1), strict=True):
            pulls = weights * (along[targets] - along[sources])
            force[:] = masses * (force - gravity * along)
            force += np.bincount(sources, pulls, count) - np.bincount(targets, pulls, count)
        moves = forces / stiffness
        longest = 0.3 * heat * cooling**2 * np.sqrt(masses.sum())
        moves *= np.minimum(1, longest / np.maximum(np.hypot(*moves), 1e-9))
        x += moves[0]
        y += moves[1]
    return np.column_stack([x, y]).astype(np.float64)


@always_compiled
def _repel(x: Array, y: Array, masses: Array, push_x: Array, push_y: Array) -> None:
    """Add every point's push on every other, in float32. With no running sum, the inner loop vectorises."""
    for i in range(x.size):
        from_x, from_y, mass = x[i], y[i], masses[i]
        for j in range(x.size):
            dx, dy = x[j] - from_x, y[j] - from_y
            push = mass / (dx * dx + dy * dy + np.float32(0.01))
            push_x[j] += push * dx
            push_y[j] += push * dy
