"""A binary tree with the cached rows from which every move's score follows."""

import numpy as np

from libc.math cimport copysign, fabs
from libc.stdint cimport int32_t, int64_t, uint8_t

from scistree_bench.engine._rows cimport ROW_ALIGNMENT, NodeRows, find_row_kernels

SITES_PER_BLOCK = ROW_ALIGNMENT


def supports(str instruction_set):
    return find_row_kernels(instruction_set.encode(), 0) != NULL


def aligned_rows(Py_ssize_t n_rows, Py_ssize_t length):
    """Zeroed rows that start on cache lines. Pages cost memory only once they are written."""
    buffer = np.zeros(n_rows * length + ROW_ALIGNMENT, dtype=np.int32)
    start = -buffer.ctypes.data // 4 % ROW_ALIGNMENT
    return buffer[start:start + n_rows * length].reshape(n_rows, length)


cdef class ScoredTree:
    """Leaves are nodes 0 to n_cells - 1. Scores are fixed-point sums of the best placements.

    To fill it: `set_topology`, `select_sites`, `load_cells` for all cells, `join_sites` for all
    columns, and `rescore`.
    """

    def __init__(self, int n_cells, int n_sites, int n_planes, str instruction_set):
        self.kernels = find_row_kernels(instruction_set.encode(), n_planes - 1)
        if self.kernels == NULL:
            raise ValueError(f"this processor has no {instruction_set}")
        self.n_cells, self.n_nodes, self.n_planes = n_cells, 2 * n_cells - 1, n_planes
        self.select_sites(np.arange(n_sites, dtype=np.int32))
        self.first_own_best = n_cells if n_planes == 1 else 0
        self.sums = aligned_rows(self.n_nodes, n_planes * self.width)
        self.bests = aligned_rows(self.n_nodes - self.first_own_best, n_planes * self.width)
        self.children = np.full((self.n_nodes, 2), -1, dtype=np.int32)
        self.parent, self.depth, self.preorder = np.zeros((3, self.n_nodes), dtype=np.int32)
        self.on_path = np.zeros(self.n_nodes, dtype=np.uint8)

    def select_sites(self, const int32_t[::1] sites):
        """Column k will hold `sites[k]`. There may be fewer than at first, but not more."""
        self.sites, self.n_sites = sites, sites.shape[0]
        self.width = max(1, (self.n_sites + ROW_ALIGNMENT - 1) // ROW_ALIGNMENT) * ROW_ALIGNMENT
        self.all_blocks = np.arange(0, self.width, self.kernels.lanes, dtype=np.int32)
        self.changed_blocks = self.all_blocks.copy()

    def parents(self):
        return np.array(self.parent)

    def set_topology(self, const int32_t[::1] parent):
        cdef int node, above
        self.parent[:] = parent
        self.children[:, :] = -1
        for node in range(self.n_nodes):
            above = parent[node]
            if above < 0:
                self.root = node
            else:
                self.children[above, 0 if self.children[above, 0] < 0 else 1] = node
        self.traverse()

    def traverse(self):
        """Bring depths and height up to date, and return the nodes in preorder."""
        cdef int32_t[::1] stack = np.empty(self.n_nodes, dtype=np.int32)
        cdef int n_waiting = 1, index, node
        stack[0] = self.root
        self.height = 0
        with nogil:
            for index in range(self.n_nodes):
                n_waiting -= 1
                node = stack[n_waiting]
                self.preorder[index] = node
                self.depth[node] = 0 if node == self.root else self.depth[self.parent[node]] + 1
                self.height = max(self.height, self.depth[node])
                if node >= self.n_cells:
                    stack[n_waiting] = self.children[node, 1]
                    stack[n_waiting + 1] = self.children[node, 0]
                    n_waiting += 2
        return np.array(self.preorder)

    def load_cells(
        self, int start, int stop, const double[:, :, ::1] log_odds, double scale, double cap
    ):
        """Round the log odds of some cells into the leaves."""
        cdef Py_ssize_t cell, plane, column, n_sites = self.n_sites, width = self.width
        cdef const int32_t[::1] sites = self.sites
        cdef double value
        cdef int32_t *row
        cdef NodeRows leaf
        with nogil:
            for cell in range(start, stop):
                leaf = self.rows(cell)
                for plane in range(self.n_planes):
                    row = leaf.sum + plane * width
                    for column in range(n_sites):
                        value = log_odds[plane, cell, sites[column]]
                        if fabs(value) > cap:
                            value = copysign(cap, value)
                        row[column] = <int32_t>(value * scale + copysign(0.5, value))
                    for column in range(n_sites, width):
                        row[column] = 0
                if self.n_planes == 2:
                    for column in range(width):
                        leaf.best[width + column] = max(leaf.sum[width + column], 0)
                        leaf.best[column] = leaf.sum[column] + leaf.best[width + column]

    def join_sites(self, int start, int stop):
        """Compute the inner nodes for some columns, cut at multiples of SITES_PER_BLOCK."""
        cdef int lanes = self.kernels.lanes, index, node
        cdef int n_blocks = ((self.width if stop == self.n_sites else stop) - start) // lanes
        with nogil:
            for index in range(self.n_nodes - 1, -1, -1):
                node = self.preorder[index]
                if node >= self.n_cells:
                    self._join(node, &self.all_blocks[start // lanes], n_blocks, False)

    def rescore(self):
        self.score = self.kernels.total(self.rows(self.root), self.width)

    def best_nodes(self):
        """For each column, a node whose subtree's best placement is the best of all."""
        cdef int32_t[::1] found = np.empty(self.n_sites, dtype=np.int32)
        cdef int column, node, side
        cdef int32_t best
        with nogil:
            for column in range(self.n_sites):
                node = self.root
                best = self.rows(node).best[column]
                side = 0
                while node >= self.n_cells and side < 2:
                    if self.rows(self.children[node, side]).best[column] == best:
                        node, side = self.children[node, side], 0
                    else:
                        side += 1
                found[column] = node
        return np.asarray(found)

    def try_moves(
        self, const int32_t[::1] nodes, const int32_t[::1] targets, uint8_t[::1] revisit
    ):
        """Regraft each node above its target, and undo the moves that do not raise the score.

        Flags in `revisit` the nodes whose best move may have changed. Returns the number kept.
        """
        cdef int index, node, former_sibling, top, n_kept = 0
        cdef int64_t score_before
        with nogil:
            for index in range(nodes.shape[0]):
                node = nodes[index]
                revisit[node] = True
                if not self._can_move(node, targets[index]):
                    continue
                score_before, former_sibling = self.score, self.sibling(node)
                top = self._move(node, targets[index])
                if self.score > score_before:
                    n_kept += 1
                    self._mark_path(former_sibling, top, revisit)
                    self._mark_path(targets[index], top, revisit)
                else:
                    self._move(node, former_sibling)
        return n_kept

    cdef int _join(self, int node, int32_t *blocks, int n_blocks, bint drop) noexcept nogil:
        return self.kernels.join(
            self.rows(node),
            self.rows(self.children[node, 0]),
            self.rows(self.children[node, 1]),
            blocks,
            n_blocks,
            drop,
            self.width,
        )

    cdef void _replace(self, int old, int new) noexcept nogil:
        cdef int above = self.parent[old]
        self.parent[new] = above
        if above < 0:
            self.root = new
        else:
            self.children[above, 0 if self.children[above, 0] == old else 1] = new

    cdef bint _can_move(self, int node, int target) noexcept nogil:
        """Earlier moves may have made a proposal idle, or put its target inside the subtree."""
        if node == self.root or target == self.parent[node] or target == self.sibling(node):
            return False
        while target >= 0 and target != node:
            target = self.parent[target]
        return target < 0

    cdef int _move(self, int node, int target) noexcept nogil:
        """Regraft, refresh the rows, and return the lowest node above both ends of the move."""
        cdef int joint = self.parent[node], left_behind = self.sibling(node), top, above
        cdef int n_blocks = self.all_blocks.shape[0]
        self._replace(joint, left_behind)
        self._replace(target, joint)
        self.children[joint, 0], self.children[joint, 1] = target, node
        self.parent[target] = joint

        above = joint
        while above >= 0:
            self.on_path[above] = True
            above = self.parent[above]
        top = left_behind
        while not self.on_path[top]:
            if top != left_behind:
                self._join(top, &self.all_blocks[0], n_blocks, False)
            top = self.parent[top]

        # Above `top` no sum changes, so a block is done once its best placements stay the same.
        cdef bint past_top = False
        self.changed_blocks[:] = self.all_blocks
        above = joint
        while above >= 0:
            self.on_path[above] = False
            n_blocks = self._join(above, &self.changed_blocks[0], n_blocks, past_top)
            past_top = past_top or above == top
            above = self.parent[above]
        self.score = self.kernels.total(self.rows(self.root), self.width)
        return top

    cdef void _mark_path(self, int node, int top, uint8_t[::1] marks) noexcept nogil:
        while True:
            marks[node] = True
            if node >= self.n_cells:
                marks[self.children[node, 0]] = True
                marks[self.children[node, 1]] = True
            if node == top:
                return
            node = self.parent[node]
