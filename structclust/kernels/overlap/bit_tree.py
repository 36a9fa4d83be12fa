"""A set of vertices that can be walked in ascending order while it changes.

Vertex v is bit `base + v` of an array of words, where `base` is the first bit of its second half.
A smaller bit w says whether word w has any bit set. Each operation so takes log₆₄ |V| steps at most.
The number |V| is always in the set, and ends a walk.
"""

import numpy as np

from structclust.kernels.jit import Array, inline, kernel, trailing_zeros


@kernel
def empty_tree(vertex_count: int) -> Array:
    words = 2
    while 32 * words <= vertex_count:
        words *= 2
    tree = np.zeros(words, np.int64)
    insert(tree, vertex_count)
    return tree


@inline
def insert(tree: Array, v: int) -> None:
    bit = 32 * tree.size + v
    while bit:
        word = tree[np.uint64(bit >> 6)]
        tree[np.uint64(bit >> 6)] = word | 1 << (bit & 63)
        bit = 0 if word else bit >> 6


@inline
def erase(tree: Array, v: int) -> None:
    bit = 32 * tree.size + v
    while bit:
        word = tree[np.uint64(bit >> 6)] & ~(1 << (bit & 63))
        tree[np.uint64(bit >> 6)] = word
        bit = 0 if word else bit >> 6


@inline
def first_from(tree: Array, v: int) -> int:
    """The smallest member that is v or larger."""
    base = 32 * tree.size
    bit = base + v
    while True:
        word = tree[np.uint64(bit >> 6)] >> (bit & 63)
        if word == 0:
            bit = (bit >> 6) + 1
        else:
            bit += trailing_zeros(word)
            if bit >= base:
                return bit - base
            bit <<= 6
