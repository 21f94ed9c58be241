"""The best branch for each mutation on any rooted tree, in double precision."""

import numpy as np

from libc.stdint cimport int32_t
from libc.string cimport memset

# Sites per pass over the tree: their sums for all inner nodes should stay in cache.
cdef enum:
    CHUNK = 128


def place_sites(
    int start,
    int stop,
    const double[:, :, ::1] log_odds,
    const int32_t[::1] parent,
    int n_hidden,
    int32_t[:, ::1] nodes,
    double[::1] gains,
):
    """Fill `nodes` (planes x sites, -1 for absent) and `gains` for the sites from start to stop.

    Children come before their parents. Of equal placements the first in that order wins.
    The last `n_hidden` leaves of binary evidence add to their ancestors but take no mutation.
    """
    cdef int n_inner = parent.shape[0] - log_odds.shape[1], chunk, first, n_sites
    cdef bint ternary = log_odds.shape[0] == 2
    cdef double[:, :, ::1] sums = np.empty((3 if ternary else 1, n_inner, CHUNK))
    cdef int32_t[:, ::1] second_nodes = np.empty((n_inner if ternary else 0, CHUNK), np.int32)
    with nogil:
        nodes[:, start:stop] = -1
        gains[start:stop] = 0
        for chunk in range((stop - start + CHUNK - 1) // CHUNK):
            first = start + chunk * CHUNK
            n_sites = min(<int>CHUNK, stop - first)
            if n_inner:
                memset(&sums[0, 0, 0], 0, sums.shape[0] * n_inner * CHUNK * sizeof(double))
            if ternary:
                second_nodes[:, :] = -1
                _place_ternary(log_odds, parent, first, n_sites, sums, second_nodes, nodes, gains)
            else:
                _place_binary(
                    log_odds[0], parent, n_hidden, first, n_sites, sums[0], nodes[0], gains
                )


cdef void _place_binary(
    const double[:, ::1] log_odds,
    const int32_t[::1] parent,
    int n_hidden,
    int first,
    int n_sites,
    double[:, ::1] sums,
    int32_t[::1] nodes,
    double[::1] gains,
) noexcept nogil:
    cdef int n_cells = log_odds.shape[0], node, site
    cdef const double *below
    cdef double *above
    cdef double *best = &gains[first]
    for node in range(parent.shape[0]):
        below = &log_odds[node, first] if node < n_cells else &sums[node - n_cells, 0]
        if not n_cells - n_hidden <= node < n_cells:
            for site in range(n_sites):
                if below[site] > best[site]:
                    best[site] = below[site]
                    nodes[first + site] = node
        if parent[node] >= 0:
            above = &sums[parent[node] - n_cells, 0]
            for site in range(n_sites):
                above[site] += below[site]


cdef void _place_ternary(
    const double[:, :, ::1] log_odds,
    const int32_t[::1] parent,
    int first,
    int n_sites,
    double[:, :, ::1] sums,
    int32_t[:, ::1] second_nodes,
    int32_t[:, ::1] nodes,
    double[::1] gains,
) noexcept nogil:
    """`sums` holds the two summed planes, then the best second mutation strictly below."""
    cdef int n_cells = log_odds.shape[1], node, site, inner, above, second_node
    cdef double first_sum, second_sum, second_best
    for node in range(parent.shape[0]):
        inner, above = node - n_cells, parent[node] - n_cells
        for site in range(n_sites):
            if inner < 0:
                first_sum = log_odds[0, node, first + site]
                second_sum = log_odds[1, node, first + site]
                second_best, second_node = 0, -1
            else:
                first_sum, second_sum = sums[0, inner, site], sums[1, inner, site]
                second_best, second_node = sums[2, inner, site], second_nodes[inner, site]
            if second_sum > second_best:
                second_best, second_node = second_sum, node
            if first_sum + second_best > gains[first + site]:
                gains[first + site] = first_sum + second_best
                nodes[0, first + site], nodes[1, first + site] = node, second_node
            if above >= 0:
                sums[0, above, site] += first_sum
                sums[1, above, site] += second_sum
                if second_best > sums[2, above, site]:
                    sums[2, above, site], second_nodes[above, site] = second_best, second_node
