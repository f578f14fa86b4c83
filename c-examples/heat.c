/* Heat spreads along a rod that the ranks share out. The time of the loop over the cells is
 * measured on this machine and charged to the simulated host, so more ranks give a shorter run,
 * until the messages outweigh the work.
 *
 *   smpicc -O2 heat.c -o heat
 *   for n in 1 4 16 64; do smpirun -np $n -platform platforms/fat_tree.xml ./heat; done
 */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

enum { CELLS = 1 << 18, STEPS = 100 };

int main(int argc, char **argv) {
  int rank, size;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  int left = rank > 0 ? rank - 1 : MPI_PROC_NULL;
  int right = rank < size - 1 ? rank + 1 : MPI_PROC_NULL;

  /* Cells 1 to n are ours; 0 and n + 1 mirror the neighbours'. One cell in 64 starts hot. */
  long first = (long)CELLS * rank / size, n = (long)CELLS * (rank + 1) / size - first;
  double *now = calloc(n + 2, sizeof *now), *next = calloc(n + 2, sizeof *next);
  for (long i = 1; i <= n; i++) now[i] = (first + i) % 64 == 0 ? 1000 : 0;

  double start = MPI_Wtime();
  for (int step = 0; step < STEPS; step++) {
    MPI_Sendrecv(&now[1], 1, MPI_DOUBLE, left, 0, &now[n + 1], 1, MPI_DOUBLE, right, 0,
                 MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    MPI_Sendrecv(&now[n], 1, MPI_DOUBLE, right, 1, &now[0], 1, MPI_DOUBLE, left, 1,
                 MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    for (long i = 1; i <= n; i++) next[i] = (now[i - 1] + 2 * now[i] + now[i + 1]) / 4;
    double *done = now;
    now = next;
    next = done;
  }

  double mine = 0, hottest;
  for (long i = 1; i <= n; i++) mine = now[i] > mine ? now[i] : mine;
  MPI_Reduce(&mine, &hottest, 1, MPI_DOUBLE, MPI_MAX, 0, MPI_COMM_WORLD);
  if (rank == 0) printf("hottest cell %.6f\ntook %.3f ms\n", hottest, (MPI_Wtime() - start) * 1e3);
  free(now);
  free(next);
  return MPI_Finalize();
}
