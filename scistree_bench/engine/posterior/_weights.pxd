from libc.stdint cimport int32_t


cdef extern from "weights.h" nogil:
    enum:
        SITES_PER_PASS

    void add_row(float *row, const float *other, float factor, int width)
    void sum_rows(float *row, const float *left, const float *right, int width)
    void draw_branches(
        const float *sums,
        Py_ssize_t stride,
        const float *lengths,
        int n_nodes,
        int width,
        float absent_weight,
        const float *uniforms,
        float *weights,
        float *totals,
        int32_t *branches,
    )
