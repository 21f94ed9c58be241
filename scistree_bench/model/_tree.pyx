"""The loops over a tree's nodes. But for `canonical_parents`, children precede their parents."""

import numpy as np

from libc.stdint cimport int32_t, int64_t

ctypedef fused Number:
    int64_t
    double


def canonical_parents(const int64_t[::1] parent, int n_cells, int root):
    """As `Tree` numbers them, or None if some cell does not lead to the root."""
    cdef int32_t[::1] first_child, last_child, next_sibling, number, renumbered
    first_child, last_child, next_sibling, number, renumbered = np.full(
        (5, parent.shape[0]), -1, dtype=np.int32
    )
    cdef int cell, node, above, child, n_numbered = n_cells, n_cells_seen = 0
    with nogil:
        # Climbing from each cell in turn lists children by their lowest cell, and no empty branch.
        for cell in range(n_cells):
            node, above = cell, parent[cell]
            while above >= 0 and first_child[above] < 0:
                first_child[above] = last_child[above] = node
                node, above = above, parent[above]
            if above >= 0:
                next_sibling[last_child[above]] = node
                last_child[above] = node
        node = root
        while node >= 0:
            while first_child[node] >= 0:
                node = first_child[node]
            number[node] = node
            n_cells_seen += node < n_cells
            while next_sibling[node] < 0 and node != root:
                node = parent[node]
                child = first_child[node]
                if child == last_child[node]:
                    number[node] = number[child]
                    continue
                number[node] = n_numbered
                n_numbered += 1
                while child >= 0:
                    renumbered[number[child]] = number[node]
                    child = next_sibling[child]
            node = next_sibling[node]
    return np.array(renumbered[:n_numbered]) if n_cells_seen == n_cells else None


def add_upwards(const int32_t[::1] parent, Number[::1] values):
    cdef int node
    for node in range(parent.shape[0] - 1):
        values[parent[node]] += values[node]


def add_downwards(const int32_t[::1] parent, Number[::1] values):
    cdef int node
    for node in range(parent.shape[0] - 2, -1, -1):
        values[node] += values[parent[node]]


def offsets_in_parents(const int32_t[::1] parent, const int64_t[::1] sizes, int n_cells):
    """How many cells lie left of each node within its parent."""
    cdef int64_t[::1] offset, used
    offset, used = np.zeros((2, parent.shape[0]), dtype=np.int64)
    cdef int cell, node
    for cell in range(n_cells):
        node = cell
        while parent[node] >= 0:
            offset[node] = used[parent[node]]
            used[parent[node]] += sizes[node]
            if offset[node]:
                break
            node = parent[node]
    return np.asarray(offset)
