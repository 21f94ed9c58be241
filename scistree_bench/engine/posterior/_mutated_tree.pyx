"""A timed tree with mutations on its branches, and the draws of where and when they arose.

Times run from 0 at the cells back to `origin`, the unmutated ancestor. docs/posterior.md has the
model. A site's mutation lies on the branch above `branch[site]`, or on none if that is n_nodes.
After `set_marks` a site may have several marks, and what is said of mutations holds for those.
"""

import numpy as np

from libc.stdint cimport int32_t, uint8_t, uint64_t

from scistree_bench.engine.core._random cimport uniform
from scistree_bench.engine.core._topology cimport link_children
from scistree_bench.engine.core._weights cimport SITES_PER_PASS, add_row, draw_branches, sum_rows
from scistree_bench.engine.posterior._marks cimport Marks


cdef class MutatedTree:
    """`sums` is nodes x sites; its first rows are the cells' log odds, which the caller fills."""

    def __init__(self, const int32_t[::1] parent, int n_sites, uint64_t seed):
        cdef int n_nodes = parent.shape[0]
        self.n_nodes, self.n_cells, self.n_sites = n_nodes, (n_nodes + 1) // 2, n_sites
        self.random_state, self.n_mutations = seed, n_sites
        self.parent = np.array(parent)
        self.children = np.empty((n_nodes, 2), dtype=np.int32)
        self.root = link_children(parent, self.children)
        self.sums = np.zeros((n_nodes, n_sites), dtype=np.float32)
        self.weights = np.empty((n_nodes, SITES_PER_PASS), dtype=np.float32)
        self.branch, self.next_younger = np.full((2, n_sites), n_nodes, dtype=np.int32)
        self.counts, self.oldest = np.zeros((2, n_nodes + 1), dtype=np.int32)
        self.private = np.zeros(self.n_cells, dtype=np.int32)
        self.site_time = np.zeros(n_sites)
        self.time = np.zeros(n_nodes)

    cdef _set_times(self, const double[::1] time, double origin):
        self.time[:] = time
        self.origin, self.n_by_age = origin, self.n_cells - 1
        self.by_age = (self.n_cells + np.argsort(time[self.n_cells:])).astype(np.int32)

    def draw_sites(
        self,
        int start,
        int stop,
        const float[::1] lengths,
        float absent_weight,
        float[:, ::1] mutant=None,
    ):
        """Draw these sites' branches, with weight length x exp(sum). Adds to `mutant` each cell's
        chance of lying below, which has less noise than the draw. Returns the drawn sums' total."""
        cdef float[SITES_PER_PASS] uniforms, totals
        cdef int first = start, width, index, node, site
        cdef double score = 0
        cdef bint accumulate = mutant is not None
        cdef float *row
        cdef float *target
        with nogil:
            while first < stop:
                width = min(<int>SITES_PER_PASS, stop - first)
                for index in range(self.n_by_age):
                    self._add_children(self.by_age[index], first, width)
                for site in range(width):
                    uniforms[site] = <float>uniform(&self.random_state)
                draw_branches(
                    &self.sums[0, first], self.n_sites, &lengths[0], self.n_nodes, width,
                    absent_weight, uniforms, &self.weights[0, 0], totals, &self.branch[first],
                )
                for site in range(first, first + width):
                    if self.branch[site] < self.n_nodes:
                        score += self.sums[self.branch[site], site]
                if accumulate:
                    for index in range(self.n_by_age - 2, -1, -1):
                        node = self.by_age[index]
                        row = &self.weights[node, 0]
                        add_row(row, &self.weights[self.parent[node], 0], 1, width)
                    for node in range(self.n_cells):
                        row, target = &self.weights[node, 0], &mutant[node, first]
                        if node != self.root:
                            add_row(row, &self.weights[self.parent[node], 0], 1, width)
                        for site in range(width):
                            target[site] += row[site] / totals[site]
                first += width
        return score

    def set_marks(self, Marks marks, branch):
        """In place of `draw_sites`."""
        cdef int index
        self.marks, self.n_mutations = marks, len(branch)
        # One more, so that the arrays have a first element.
        self.branch = np.append(branch, self.n_nodes).astype(np.int32)
        self.next_younger = np.empty(self.n_mutations + 1, dtype=np.int32)
        self.site_time = np.zeros(self.n_mutations)
        with nogil:
            for index in range(self.n_by_age):
                self._add_children(self.by_age[index], 0, self.n_sites)

    def count_mutations(self):
        cdef int site
        self.counts[:] = 0
        self.counts[:self.n_cells] = self.private
        for site in range(self.n_mutations):
            self.counts[self.branch[site]] += 1

    def mutant_nodes(self):
        """Nodes x sites: the state at the bottom of each branch."""
        cdef uint8_t[:, ::1] states = np.zeros((self.n_nodes + 1, self.n_sites), dtype=np.uint8)
        cdef uint8_t *row
        cdef uint8_t *above
        cdef int n_sites = self.n_sites, index, side, site
        with nogil:
            for index in range(self.n_mutations):
                if self.marks is None:
                    states[self.branch[index], index] = True
                else:
                    states[self.branch[index], self.marks.site[index]] ^= (
                        self.marks.change[index] != 0
                    )
            for index in range(self.n_by_age - 1, -1, -1):
                above = &states[self.by_age[index], 0]
                for side in range(2):
                    row = &states[self.children[self.by_age[index], side], 0]
                    for site in range(n_sites):
                        row[site] ^= above[site]
        return np.asarray(states)[:self.n_nodes].view(np.bool_)

    def mutant_cells(self):
        return self.mutant_nodes()[:self.n_cells]

    def lengths_below(self):
        """For each node, the total length of the branches under it."""
        cdef double[::1] below = np.zeros(self.n_nodes)
        cdef int index, side, node, child
        for index in range(self.n_by_age):
            node = self.by_age[index]
            for side in range(2):
                child = self.children[node, side]
                below[node] += below[child] + self.time[node] - self.time[child]
        return np.asarray(below)

    def draw_site_times(self, const int32_t[::1] sites, const double[::1] rising_fractions):
        """Put the sites, in this order, these fractions of the way up their branches."""
        cdef int index, site, node
        with nogil:
            self.oldest[:] = -1
            for index in range(self.n_mutations):
                site = sites[index]
                node = self.branch[site]
                if node < self.n_nodes:
                    self.site_time[site] = self.time[node] + rising_fractions[index] * (
                        self._top_of(node) - self.time[node]
                    )
                    self.next_younger[site], self.oldest[node] = self.oldest[node], site

    cdef void _add_children(self, int node, int first, int width) noexcept nogil:
        sum_rows(
            &self.sums[node, first],
            &self.sums[self.children[node, 0], first],
            &self.sums[self.children[node, 1], first],
            width,
        )
