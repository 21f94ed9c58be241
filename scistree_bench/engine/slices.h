/* Shares short jobs, cut into slices, between a leader and any helpers that happen to be there.
 *
 * A job lasts microseconds, too short to sleep on, so threads spin. Each keeps to its own slice,
 * which is in its cache; the leader also takes those whose helper is late.
 */
#ifndef SCISTREE_BENCH_SLICES_H
#define SCISTREE_BENCH_SLICES_H

#include <sched.h>
#include <stdint.h>

#define SPINS_BEFORE_YIELDING 2000

static inline int64_t read_counter(const int64_t *counter)
{
    return __atomic_load_n(counter, __ATOMIC_ACQUIRE);
}

static inline void raise_counter(int64_t *counter, int64_t step)
{
    __atomic_fetch_add(counter, step, __ATOMIC_ACQ_REL);
}

/* Whether this slice of the job is now the caller's. `last_job` belongs to the slice. */
static inline int take_slice(int64_t *last_job, int64_t job)
{
    int64_t before = job - 1;
    return read_counter(last_job) == before
           && __atomic_compare_exchange_n(last_job, &before, job, 0, __ATOMIC_ACQ_REL,
                                          __ATOMIC_ACQUIRE);
}

static inline void spin(int n_spins)
{
    if (n_spins > SPINS_BEFORE_YIELDING)
        sched_yield();
}

#endif
