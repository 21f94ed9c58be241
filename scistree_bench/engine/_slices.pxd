from libc.stdint cimport int64_t


cdef extern from "slices.h" nogil:
    int64_t read_counter(const int64_t *counter)
    void raise_counter(int64_t *counter, int64_t step)
    bint take_slice(int64_t *last_job, int64_t job)
    void spin(int n_spins)
