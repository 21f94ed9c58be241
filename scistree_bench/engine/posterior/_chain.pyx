"""The costly updates of one Markov chain's tree: its nodes' times, and its subtrees' places."""

import numpy as np

from libc.math cimport INFINITY, exp, expm1, log
from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memmove, memset

from scistree_bench.engine.core._random cimport uniform
from scistree_bench.engine.core._topology cimport graft_above, replace_node
from scistree_bench.engine.core._weights cimport add_row, sum_by_branch
from scistree_bench.engine.posterior._marks cimport MarkedTree
from scistree_bench.engine.posterior._mutated_tree cimport MutatedTree

# Places this far below the best, in log weight, are not drawn from.
cdef double NEGLIGIBLE = 12


cdef struct Gains:
    double on_branch, at_most


cdef struct Choice:
    double log_scale, total, time
    int branch


cdef inline double _log_at_most(double value) noexcept nogil:
    """From the exponent alone: above the logarithm by at most ln 2."""
    cdef uint64_t bits
    memmove(&bits, &value, sizeof(bits))
    return (<int>(bits >> 52) - 1022) * 0.6931471805599453


cdef class Chain(MutatedTree):
    """Moves the tree under a coalescent prior with this `growth`, and mutations at this `rate`."""

    cdef public double growth, rate
    # Each node's time on the coalescent's own clock.
    cdef double[::1] coalescent_time
    # What the subtree that is being moved gains from each mutation.
    cdef const float *moving
    cdef double[::1] hazard, hazard_at_node, above, gains_buffer
    cdef Gains *gains
    cdef int first_above
    cdef double base_time, base_coalescent_time, stalk_peak, stalk_intercept, stalk_slope

    def __init__(self, const int32_t[::1] parent, int n_sites, uint64_t seed):
        """From a binary tree. Follow with `set_times`."""
        super().__init__(parent, n_sites, seed)
        self.coalescent_time = np.zeros(self.n_nodes)
        self.hazard, self.hazard_at_node, self.above = np.zeros((3, self.n_nodes))
        self.gains_buffer = np.zeros(2 * (self.n_nodes + 1))
        self.gains = <Gains *>&self.gains_buffer[0]

    def set_times(self, const double[::1] time, double origin, double growth):
        cdef int node
        self._set_times(time, origin)
        self.growth = growth
        for node in range(self.n_nodes):
            self.coalescent_time[node] = self._on_coalescent_clock(time[node])

    def draw_node_times(self, const int32_t[::1] nodes):
        """By slice sampling, given how many mutations each branch has but not their times."""
        cdef int index, node
        cdef double low, high, level, time
        with nogil:
            for index in range(nodes.shape[0]):
                node = nodes[index]
                low = max(self.time[self.children[node, 0]], self.time[self.children[node, 1]])
                high = self._top_of(node)
                self._take_out(node)
                self._tabulate_hazard(low)
                level = self._log_density_of_time(node, self.time[node])
                level += log(uniform(&self.random_state))
                while True:
                    time = low + (high - low) * uniform(&self.random_state)
                    if not low < time < high:
                        time = self.time[node]
                    if time == self.time[node] or self._log_density_of_time(node, time) >= level:
                        break
                    if time < self.time[node]:
                        low = time
                    else:
                        high = time
                self._put_back(node, time)

    def regraft(self, const int32_t[::1] nodes):
        """Draw a new place and time for each subtree, among all that the tree offers."""
        cdef int index
        with nogil:
            for index in range(nodes.shape[0]):
                if nodes[index] != self.root:
                    self._regraft(nodes[index])

    cdef void _regraft(self, int node) noexcept nogil:
        cdef int joint = self.parent[node], index, side, child
        cdef int sibling = self.children[joint, 0] + self.children[joint, 1] - node
        cdef double was = self.time[joint]
        self._prune(joint, sibling)
        self._tabulate_hazard(self.time[node])
        self._sum_along_paths(node)
        self._bound_stalk(self.counts[node])

        # The present place goes first: its weight tells which others are negligible.
        cdef Choice choice = Choice(-INFINITY, 0, was, sibling)
        self._offer_branch(&choice, node, sibling, was, True)
        self._offer_branch(&choice, node, self.root, was if self.root == sibling else -1, False)
        cdef double slack = self.stalk_peak + log(self.origin) + NEGLIGIBLE, at_fork
        for index in range(self.first_above, self.n_by_age):
            joint = self.by_age[index]
            at_fork = self.above[joint] + self.gains[joint].on_branch
            at_fork += self.growth * self.time[joint]
            for side in range(2):
                child = self.children[joint, side]
                if at_fork + self.gains[child].at_most + slack >= choice.log_scale:
                    self._offer_branch(&choice, node, child, was if child == sibling else -1, False)
        self._graft(node, sibling, choice.branch, choice.time, was)
        if self.marks is not None:
            self.marks.follow_graft(self._marked_tree(), node)

    cdef inline MarkedTree _marked_tree(self) noexcept nogil:
        return MarkedTree(
            &self.parent[0], &self.children[0, 0], &self.oldest[0], &self.next_younger[0],
            &self.sums[0, 0],
        )

    cdef void _bound_stalk(self, int n_mutations) noexcept nogil:
        """A stalk of length d with k mutations weighs k ln d - rate d. Take the peak of that,
        and a falling tangent."""
        self.stalk_peak, self.stalk_slope = 0, self.rate
        if n_mutations:
            self.stalk_peak = n_mutations * (log(n_mutations / self.rate) - 1)
            self.stalk_slope = self.rate / 2
        self.stalk_intercept = self.stalk_peak + n_mutations * log(2)

    cdef inline double _stalk_at_most(self, double lowest) noexcept nogil:
        return min(
            self.stalk_peak, self.stalk_intercept - self.stalk_slope * (lowest - self.base_time)
        )

    cdef void _sum_along_paths(self, int node) noexcept nogil:
        """What the subtree gains from the mutations above each branch, and at most on it."""
        cdef int index, joint
        cdef double gain
        memset(self.gains, 0, (self.n_nodes + 1) * sizeof(Gains))
        if self.marks is None:
            self.moving = &self.sums[node, 0]
        else:
            self.moving = self.marks.gains_of(self._marked_tree(), node)
        sum_by_branch(<double *>self.gains, self.moving, &self.branch[0], self.n_mutations)
        self.above[self.root] = 0
        for index in range(self.n_by_age - 1, self.first_above - 1, -1):
            joint = self.by_age[index]
            gain = self.above[joint] + self.gains[joint].on_branch
            self.above[self.children[joint, 0]] = self.above[self.children[joint, 1]] = gain

    cdef inline void _offer_branch(
        self, Choice *choice, int node, int branch, double present, bint only_present
    ) noexcept nogil:
        """Mutations cut the branch into segments of equal likelihood. Each is offered at one
        uniform time, and the present one at the present time, which makes the draw exact."""
        cdef double high = self._top_of(branch), low, time, score = self.above[branch]
        cdef double end = max(self.time[branch], self.base_time)
        # The most that the prior and a segment's length can add.
        cdef double slack = self.growth * high + _log_at_most(high - end) + NEGLIGIBLE
        if self.time[branch] > self.base_time:
            slack -= self.hazard_at_node[branch]
        cdef double at_most = score + self.gains[branch].at_most
        if at_most + slack + self._stalk_at_most(end) < choice.log_scale:
            return

        cdef int site = self.oldest[branch]
        while high > end:
            low = end if site < 0 else max(self.site_time[site], end)
            if low <= present < high:
                if only_present:
                    self._offer(choice, node, branch, present, score, high - low)
            elif not only_present and score + slack + self._stalk_at_most(low) >= choice.log_scale:
                time = low + (high - low) * uniform(&self.random_state)
                if low < time < high:
                    self._offer(choice, node, branch, time, score, high - low)
            if site < 0:
                return
            score += self.moving[site]
            high, site = low, self.next_younger[site]

    cdef inline void _offer(
        self, Choice *choice, int node, int branch, double time, double score, double length
    ) noexcept nogil:
        """Keeps one of all offers, with a chance in proportion to its weight."""
        cdef double stalk = time - self.base_time, weight = 1
        score += self._log_prior_of_joining(time) - self.rate * stalk
        if self.counts[node]:
            score += self.counts[node] * log(stalk)
        if branch < self.n_cells and self.private[branch]:
            score += self.private[branch] * log(time / self._top_of(branch))
        cdef double at_most = score + _log_at_most(length) - choice.log_scale
        if at_most < -NEGLIGIBLE:
            return
        if at_most > 1:
            score += log(length)
            choice.total *= exp(choice.log_scale - score)
            choice.log_scale = score
        else:
            weight = length * exp(score - choice.log_scale)
        choice.total += weight
        if uniform(&self.random_state) * choice.total < weight:
            choice.branch, choice.time = branch, time

    cdef void _prune(self, int joint, int sibling) noexcept nogil:
        cdef int site = self.oldest[joint], last = -1
        while site >= 0:
            self.branch[site] = sibling
            last, site = site, self.next_younger[site]
        if last >= 0:
            self.next_younger[last], self.oldest[sibling] = self.oldest[sibling], self.oldest[joint]
        self.counts[sibling] += self.counts[joint]
        replace_node(&self.parent[0], &self.children[0, 0], &self.root, joint, sibling)
        self._take_out(joint)

    cdef void _graft(
        self, int node, int sibling, int target, double time, double was
    ) noexcept nogil:
        cdef int joint = self.parent[node], left = self.parent[sibling], met = self.parent[target]
        cdef float *moving = &self.sums[node, 0]
        while left != met:
            if met < 0 or (left >= 0 and self.time[left] < self.time[met]):
                add_row(&self.sums[left, 0], moving, -1, self.n_sites)
                left = self.parent[left]
            else:
                add_row(&self.sums[met, 0], moving, 1, self.n_sites)
                met = self.parent[met]
        graft_above(&self.parent[0], &self.children[0, 0], &self.root, node, target)
        self._put_back(joint, time)
        if target != sibling:
            self._add_children(joint, 0, self.n_sites)

        cdef int site = self.oldest[target], last = -1
        self.oldest[joint], self.counts[joint] = -1, 0
        while site >= 0 and self.site_time[site] > time:
            self.branch[site] = joint
            self.counts[joint] += 1
            last, site = site, self.next_younger[site]
        if last >= 0:
            self.oldest[joint], self.oldest[target] = self.oldest[target], site
            self.next_younger[last] = -1
        self.counts[target] -= self.counts[joint]

        cdef double base = self.time[node], stretch = (time - base) / (was - base)
        site = self.oldest[node]
        while site >= 0:
            self.site_time[site] = base + stretch * (self.site_time[site] - base)
            site = self.next_younger[site]

    cdef void _tabulate_hazard(self, double base) noexcept nogil:
        """For one more lineage from time `base` on: its hazard of joining any other, summed up
        to each of the inner nodes above."""
        cdef int index, node
        cdef double total = 0, below = self._on_coalescent_clock(base)
        self.base_time, self.base_coalescent_time = base, below
        self.first_above = self._first_older_than(base, 0)
        for index in range(self.first_above, self.n_by_age):
            node = self.by_age[index]
            total += (1 + self.n_by_age - index) * (self.coalescent_time[node] - below)
            self.hazard[index] = self.hazard_at_node[node] = total
            below = self.coalescent_time[node]

    cdef double _log_prior_of_joining(self, double time) noexcept nogil:
        cdef int index = self._first_older_than(time, self.first_above)
        cdef double total = 0, since = self.base_time, since_on_clock = self.base_coalescent_time
        if index > self.first_above:
            total = self.hazard[index - 1]
            since = self.time[self.by_age[index - 1]]
            since_on_clock = self.coalescent_time[self.by_age[index - 1]]
        total += (1 + self.n_by_age - index) * (self._on_coalescent_clock(time) - since_on_clock)
        if index == self.n_by_age:
            total -= time - since  # A higher root leaves a shorter trunk, whose prior is Exp(1).
        return self.growth * time - total

    cdef double _log_density_of_time(self, int node, double time) noexcept nogil:
        cdef int left = self.children[node, 0], right = self.children[node, 1]
        return (
            self.counts[left] * log(time - self.time[left])
            + self.counts[right] * log(time - self.time[right])
            + self.counts[node] * log(self._top_of(node) - time)
            - self.rate * time
            + self._log_prior_of_joining(time)
        )

    cdef inline double _on_coalescent_clock(self, double time) noexcept nogil:
        return expm1(self.growth * time) / self.growth if self.growth > 0 else time

    cdef inline int _first_older_than(self, double time, int low) noexcept nogil:
        """Bisection without branches, which here would be mispredicted half of the time."""
        cdef const double *times = &self.time[0]
        cdef const int32_t *by_age = &self.by_age[0]
        cdef int n_left = self.n_by_age - low, half
        while n_left > 1:
            half = n_left // 2
            low += half * (times[by_age[low + half - 1]] <= time)
            n_left -= half
        return low + (n_left == 1 and times[by_age[low]] <= time)

    cdef void _take_out(self, int node) noexcept nogil:
        cdef int index = self._first_older_than(self.time[node], 0) - 1
        while self.by_age[index] != node:
            index -= 1
        self.n_by_age -= 1
        if index < self.n_by_age:
            memmove(&self.by_age[index], &self.by_age[index + 1], 4 * (self.n_by_age - index))

    cdef void _put_back(self, int node, double time) noexcept nogil:
        cdef int index = self._first_older_than(time, 0)
        if index < self.n_by_age:
            memmove(&self.by_age[index + 1], &self.by_age[index], 4 * (self.n_by_age - index))
        self.by_age[index] = node
        self.n_by_age += 1
        self.time[node], self.coalescent_time[node] = time, self._on_coalescent_clock(time)
