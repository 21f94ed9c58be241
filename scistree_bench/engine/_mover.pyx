"""Makes the proposed moves one after another, while threads share each one's sites."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy

from scistree_bench.engine._rows cimport ROW_ALIGNMENT, NodeRows
from scistree_bench.engine._scored_tree cimport ScoredTree
from scistree_bench.engine._slices cimport raise_counter, read_counter, spin, take_slice

# A helper that has seen no work for this long goes, so that it can never be left spinning.
cdef int MOST_IDLE_SPINS = 20_000


cdef class Mover:
    """For one call of `try_moves`; other threads may call `help` meanwhile."""

    cdef readonly int n_kept
    cdef ScoredTree tree
    cdef int64_t job, n_finished, closed
    cdef int n_slices
    # The nodes whose rows are out of date, lowest first. From `n_changed` on, only `best` is.
    cdef int32_t[::1] stale, blocks
    cdef int n_stale, n_changed
    cdef int64_t[::1] scores, last_jobs
    cdef uint8_t[::1] on_path

    def __init__(self, ScoredTree tree, int n_slices):
        self.tree, self.n_slices = tree, n_slices
        self.stale, self.blocks = np.empty(tree.n_nodes, np.int32), tree.all_blocks.copy()
        self.scores, self.last_jobs = np.zeros((2, n_slices), dtype=np.int64)
        self.on_path = np.zeros(tree.n_nodes, dtype=np.uint8)

    def try_moves(
        self, const int32_t[::1] nodes, const int32_t[::1] targets, uint8_t[::1] revisit
    ):
        """Regraft each node above its target, and undo the moves that do not raise the score.

        Flags in `revisit` the nodes whose best move may have changed.
        """
        cdef int index, node, former_sibling, top
        cdef int64_t score_before
        with nogil:
            for index in range(nodes.shape[0]):
                node = nodes[index]
                revisit[node] = True
                if not self._can_move(node, targets[index]):
                    continue
                score_before, former_sibling = self.tree.score, self.tree.sibling(node)
                top = self._move(node, targets[index])
                if self.tree.score > score_before:
                    self.n_kept += 1
                    self._mark_path(former_sibling, top, revisit)
                    self._mark_path(targets[index], top, revisit)
                else:
                    self._move(node, former_sibling)
            raise_counter(&self.closed, 1)

    def help(self, int part):
        cdef int n_spins = 0
        with nogil:
            while n_spins < MOST_IDLE_SPINS and not read_counter(&self.closed):
                n_spins = 0 if self._refresh_slice(part) else n_spins + 1
                spin(n_spins)

    cdef bint _can_move(self, int node, int target) noexcept nogil:
        """Earlier moves may have made a proposal idle, or put its target inside the subtree."""
        cdef int joint = self.tree.parent[node]
        if joint < 0 or target == joint or target == self.tree.sibling(node):
            return False
        while target >= 0 and target != node:
            target = self.tree.parent[target]
        return target < 0

    cdef int _move(self, int node, int target) noexcept nogil:
        """Regraft, refresh the rows, and return the lowest node above both ends of the move."""
        cdef int32_t *parent = &self.tree.parent[0]
        cdef int joint = parent[node], left_behind = self.tree.sibling(node), top, above
        self._replace(joint, left_behind)
        self._replace(target, joint)
        self.tree.children[joint, 0], self.tree.children[joint, 1] = target, node
        parent[target] = joint

        above = joint
        while above >= 0:
            self.on_path[above], above = True, parent[above]
        top, self.n_stale = left_behind, 0
        while not self.on_path[top]:
            self.stale[self.n_stale] = top
            self.n_stale += top != left_behind
            top = parent[top]
        above = joint
        while above >= 0:
            self.on_path[above], self.stale[self.n_stale] = False, above
            self.n_stale += 1
            if above == top:
                self.n_changed = self.n_stale
            above = parent[above]
        self._refresh()
        return top

    cdef void _refresh(self) noexcept nogil:
        cdef int index, n_spins = 0
        raise_counter(&self.job, 1)
        for index in range(self.n_slices):
            self._refresh_slice(index)
        while read_counter(&self.n_finished) < self.job * self.n_slices:
            n_spins += 1
            spin(n_spins)
        self.tree.score = 0
        for index in range(self.n_slices):
            self.tree.score += self.scores[index]

    cdef bint _refresh_slice(self, int part) noexcept nogil:
        if not take_slice(&self.last_jobs[part], read_counter(&self.job)):
            return False
        cdef int lanes = self.tree.kernels.lanes, index
        cdef Py_ssize_t n_lines = self.tree.width // ROW_ALIGNMENT
        cdef Py_ssize_t start = n_lines * part // self.n_slices * ROW_ALIGNMENT
        cdef Py_ssize_t stop = n_lines * (part + 1) // self.n_slices * ROW_ALIGNMENT
        cdef int n_blocks = (stop - start) // lanes
        cdef int32_t *blocks = &self.blocks[start // lanes]
        memcpy(blocks, &self.tree.all_blocks[start // lanes], n_blocks * sizeof(int32_t))
        # Where no sum changes, a block is done once its best placements stay the same.
        for index in range(self.n_stale):
            n_blocks = self.tree.join(self.stale[index], blocks, n_blocks, index >= self.n_changed)
            if not n_blocks:
                break
        cdef NodeRows root = self.tree.rows(self.tree.root)
        root.best += start
        self.scores[part] = self.tree.kernels.total(root, stop - start)
        raise_counter(&self.n_finished, 1)
        return True

    cdef void _replace(self, int old, int new) noexcept nogil:
        cdef int above = self.tree.parent[old]
        self.tree.parent[new] = above
        if above < 0:
            self.tree.root = new
        else:
            self.tree.children[above, 0 if self.tree.children[above, 0] == old else 1] = new

    cdef void _mark_path(self, int node, int top, uint8_t[::1] marks) noexcept nogil:
        while True:
            marks[node] = True
            if node >= self.tree.n_cells:
                marks[self.tree.children[node, 0]] = True
                marks[self.tree.children[node, 1]] = True
            if node == top:
                return
            node = self.tree.parent[node]
