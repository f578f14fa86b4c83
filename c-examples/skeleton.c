/* The skeleton of a training job too large for this machine. The computation is declared instead
 * of done, and the gradients are shared memory whose content means nothing, so that 64 ranks of
 * 256 MB each need next to none.
 *
 *   smpicc skeleton.c -o skeleton
 *   smpirun -platform platforms/torus.xml ./skeleton
 */
#include <mpi.h>
#include <stdio.h>

enum { GRADIENT_BYTES = 256000000, STEPS = 3 };
static const double FLOPS_PER_STEP = 5e9;

int main(int argc, char **argv) {
  int rank, size;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  char *gradient = SMPI_SHARED_MALLOC(GRADIENT_BYTES);
  int chunk = GRADIENT_BYTES / 2 / size;

  for (int step = 0; step < STEPS; step++) {
    double start = MPI_Wtime();
    smpi_execute_flops(FLOPS_PER_STEP);
    double computed = MPI_Wtime();
    /* The traffic of an allreduce round a ring. */
    for (int turn = 0; turn < 2 * (size - 1); turn++)
      MPI_Sendrecv(gradient, chunk, MPI_BYTE, (rank + 1) % size, 0, gradient + chunk, chunk,
                   MPI_BYTE, (rank + size - 1) % size, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    if (rank == 0)
      printf("step %d: %.3f s computing, %.3f s communicating\n", step, computed - start,
             MPI_Wtime() - computed);
  }
  SMPI_SHARED_FREE(gradient);
  return MPI_Finalize();
}
