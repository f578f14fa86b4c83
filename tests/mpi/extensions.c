/* SMPI's own API, on hosts of equal speed. */
#include "check.h"
#include <math.h>

static double since(double start) { return MPI_Wtime() - start; }

static void computation_can_be_declared(void) {
  double start = MPI_Wtime();
  smpi_execute_benched(2);
  CHECK(fabs(since(start) - 2) < 1e-6);
  start = MPI_Wtime();
  SMPI_SAMPLE_FLOPS(1e9) { CHECK(0); }
  double unit = since(start);
  smpi_execute_flops(3e9);
  CHECK(unit > 1e-3 && fabs(since(start) - 4 * unit) < 1e-6);
}

static void a_sampled_loop_runs_only_its_samples(void) {
  int i, local = 0, global = 0, total;
  for (int pass = 0; pass < 2; pass++) {
    SMPI_SAMPLE_LOCAL(i = 0, i < 100, i++, 3, -1) { local++; }
    SMPI_SAMPLE_GLOBAL(int j = 0, j < 100, j++, 5, -1) { global++; }
    SMPI_SAMPLE_LOCAL(i = 0, i < 100, i++, 3, -1) { break; }
  }
  MPI_Allreduce(&global, &total, 1, MPI_INT, MPI_SUM, WORLD);
  CHECK(local == 3 && total == 5);
}

static void shared_memory_takes_time_but_no_room(void) {
  size_t huge = (size_t)64 << 30;
  char *memory = SMPI_SHARED_MALLOC(huge);
  double start = MPI_Wtime();
  memory[huge - 1] = 1;
  MPI_Allreduce(MPI_IN_PLACE, memory, 1 << 30, MPI_DOUBLE, MPI_SUM, WORLD);
  CHECK(since(start) > 0.1);
  SMPI_SHARED_FREE(memory);
}

static void the_rest_of_partly_shared_memory_is_sent(void) {
  enum { SIZE = 8 << 20 };
  char *memory = SMPI_PARTIAL_SHARED_MALLOC(SIZE, ((size_t[]){100, SIZE - 100}), 1);
  memory[99] = memory[SIZE - 100] = rank;
  MPI_Bcast(memory, SIZE, MPI_BYTE, 1, WORLD);
  CHECK(memory[99] == 1 && memory[SIZE - 100] == 1);
  SMPI_SHARED_FREE(memory);
}

static int *boxed(int value) { return memcpy(malloc(sizeof value), &value, sizeof value); }

static void a_shared_call_is_made_once(void) {
  int first = *(int *)SMPI_SHARED_CALL(boxed, "key", rank), highest;
  MPI_Allreduce(&first, &highest, 1, MPI_INT, MPI_MAX, WORLD);
  CHECK(first == highest);
}

static void a_timed_run_draws_within_the_bounds(void) {
  int seen = 0;
  for (int draw = 0; draw < 200; draw++)
    seen |= 1 << (MC_random(-1, 1) + 2);
  MC_assert(!MC_is_active());
  CHECK(seen == 2 + 4 + 8);
}

TESTS(computation_can_be_declared, a_sampled_loop_runs_only_its_samples,
      shared_memory_takes_time_but_no_room, the_rest_of_partly_shared_memory_is_sent,
      a_shared_call_is_made_once, a_timed_run_draws_within_the_bounds)
