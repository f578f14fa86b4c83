/* Small, middling and large globals; written by the program, by Linux and by MPI. */
#include "check.h"
#include <fcntl.h>

enum { MIDDLING = 40000, LARGE = 3 << 20 };
static int small = 7, middling[MIDDLING] = {1}, large[LARGE] = {2};
static char piped[3 * 4096];
static __thread int local[3000] = {3};

static void pass_round(int *out, int *in, int count) {
  MPI_Request pending[2];
  MPI_Isend(out, count, MPI_INT, (rank + 1) % size, 0, MPI_COMM_WORLD, &pending[0]);
  MPI_Irecv(in, count, MPI_INT, (rank + size - 1) % size, 0, MPI_COMM_WORLD, &pending[1]);
  MPI_Status statuses[2];
  MPI_Waitall(2, pending, statuses);
}

int main(void) {
  start();
  int before = (rank + size - 1) % size, ends[2];
  CHECK(small == 7 && middling[0] == 1 && large[0] == 2 && local[0] == 3);
  CHECK(pipe(ends) == 0 && write(ends[1], &rank, 1) == 1 && read(ends[0], piped + 6000, 1) == 1);
  for (int round = 1; round < 30; round++) {
    /* Each write is to a new page, and the only work between two calls. */
    if (round % size == rank) middling[round * 1024 + 9] = round;
    take_turns();
    CHECK(middling[round * 1024 + 9] == (round % size == rank ? round : 0));
    small = large[round * 100000] = local[round * 100] = rank + round;
    take_turns();
    CHECK(small == rank + round && large[round * 100000] == small && local[round * 100] == small);
  }
  /* Only now is enough of it in use for another way of swapping. */
  memset(large + 200, rank, 1 << 20);
  take_turns();
  CHECK(large[29 * 100000] == rank + 29 && large[200] == rank * 0x01010101);
  middling[1] = large[LARGE / 2 - 1] = rank;
  pass_round(middling + 1, middling + MIDDLING - 1, 1);
  pass_round(large, large + LARGE / 2, LARGE / 2);
  take_turns();
  CHECK(middling[MIDDLING - 1] == before && large[LARGE - 1] == before && piped[6000] == rank);
  return finish();
}
