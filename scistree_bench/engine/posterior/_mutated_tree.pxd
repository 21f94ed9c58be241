from libc.stdint cimport int32_t, uint64_t

from scistree_bench.engine.posterior._marks cimport Marks


cdef class MutatedTree:
    cdef public double origin
    cdef readonly int n_cells, n_nodes, n_sites, root
    cdef readonly float[:, ::1] sums
    cdef readonly int32_t[::1] parent, branch, counts
    # For each cell, further mutations that are known to be its alone. They have no times.
    cdef readonly int32_t[::1] private
    cdef readonly double[::1] time
    # The inner nodes by rising time.
    cdef readonly int32_t[::1] by_age
    cdef int n_by_age
    cdef readonly int32_t[:, ::1] children
    # Each branch lists its mutations from the oldest down.
    cdef int32_t[::1] oldest, next_younger
    cdef readonly double[::1] site_time
    cdef readonly Marks marks
    cdef int n_mutations
    cdef uint64_t random_state
    cdef float[:, ::1] weights

    cdef _set_times(self, const double[::1] time, double origin)
    cdef void _add_children(self, int node, int first, int width) noexcept nogil

    cdef inline double _top_of(self, int node) noexcept nogil:
        return self.origin if self.parent[node] < 0 else self.time[self.parent[node]]
