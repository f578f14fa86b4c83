/* Ways to make a simulation cheaper than the program that it simulates, under SimGrid's names. */
#ifndef SMPI_H
#define SMPI_H

#include "../mpi.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Computes this many flops on the simulated host. */
void smpi_execute_flops(double);
void smpi_execute_flops_benched(double);
/* Computes what takes this many seconds on the real machine. */
void smpi_execute(double);
/* Computes what takes this many seconds on the simulated host. */
void smpi_execute_benched(double);

/* Each skips the statement that follows it, and is charged in its place. */
#define SMPI_SAMPLE_FLOPS(flops) for (smpi_execute_flops(flops); 0;)
#define SMPI_SAMPLE_DELAY(seconds) for (smpi_execute(seconds); 0;)

/* A loop `for (init; condition; step)` that runs only its first iterations, and is charged their
 * mean time for each of them all. It runs at most `samples`, and fewer once the standard deviation
 * is below `threshold` times the mean. Samples are kept for each place in the source and each tag,
 * and with LOCAL for each rank. The loop's head is run twice, and its body may not call MPI.
 */
#define SMPI_SAMPLE_LOCAL(init, condition, step, samples, threshold) \
  SMPI_SAMPLED_LOOP(init, condition, step, 0, samples, threshold, "")
#define SMPI_SAMPLE_GLOBAL(init, condition, step, samples, threshold) \
  SMPI_SAMPLED_LOOP(init, condition, step, 1, samples, threshold, "")
#define SMPI_SAMPLE_LOCAL_TAG(init, condition, step, samples, threshold, tag) \
  SMPI_SAMPLED_LOOP(init, condition, step, 0, samples, threshold, tag)
#define SMPI_SAMPLE_GLOBAL_TAG(init, condition, step, samples, threshold, tag) \
  SMPI_SAMPLED_LOOP(init, condition, step, 1, samples, threshold, tag)

#define SMPI_SAMPLED_LOOP(init, condition, step, global, samples, threshold, tag)            \
  {                                                                                          \
    size_t smpi_iterations = 0;                                                              \
    for (init; condition; step)                                                              \
      smpi_iterations++;                                                                     \
    smpi_sample_begin(global, __FILE__, __LINE__, tag, samples, threshold, smpi_iterations); \
  }                                                                                          \
  while (smpi_sample_once())                                                                 \
    for (init; smpi_sample_next((condition) ? 1 : 0); step)

void smpi_sample_begin(int, const char *, int, const char *, int, double, size_t);
int smpi_sample_once(void);
int smpi_sample_next(int);

/* Memory whose content means nothing: it takes next to no real memory, and messages from or to it
 * take their time but copy nothing. In the partial form that holds for `ranges` ranges, whose
 * starts and ends alternate in `offsets`.
 */
#define SMPI_SHARED_MALLOC(size) smpi_shared_malloc(size, __FILE__, __LINE__)
#define SMPI_PARTIAL_SHARED_MALLOC(size, offsets, ranges) \
  smpi_shared_malloc_partial(size, offsets, ranges)
#define SMPI_SHARED_FREE(memory) smpi_shared_free(memory)

void *smpi_shared_malloc(size_t, const char *, int);
void *smpi_shared_malloc_partial(size_t, const size_t *, int);
void smpi_shared_free(void *);

/* Calls `function` once for each string `key` in the whole simulation, and gives every rank the
 * pointer that it returned. C89 has no variadic macros.
 */
#if !defined(__STRICT_ANSI__) || (defined(__STDC_VERSION__) && __STDC_VERSION__ >= 199901L) || \
    (defined(__cplusplus) && __cplusplus >= 201103L)
#define SMPI_SHARED_CALL(function, key, ...)  \
  (smpi_shared_known_call(#function, key)     \
       ? smpi_shared_get_call(#function, key) \
       : smpi_shared_set_call(#function, key, (function)(__VA_ARGS__)))
#endif

int smpi_shared_known_call(const char *, const char *);
void *smpi_shared_get_call(const char *, const char *);
void *smpi_shared_set_call(const char *, const char *, void *);

#ifdef __cplusplus
}
#endif

#endif
