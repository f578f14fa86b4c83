/* A token goes once round the ranks. MPI_Wtime gives simulated time.
 *
 *   smpicc ring.c -o ring && smpirun -np 4 ./ring
 */
#include <mpi.h>
#include <stdio.h>

int main(int argc, char **argv) {
  int rank, size, length;
  char host[MPI_MAX_PROCESSOR_NAME];
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  MPI_Get_processor_name(host, &length);

  int next = (rank + 1) % size, previous = (rank + size - 1) % size, hops = 1;
  if (rank == 0) {
    MPI_Sendrecv_replace(&hops, 1, MPI_INT, next, 0, previous, 0, MPI_COMM_WORLD,
                         MPI_STATUS_IGNORE);
  } else {
    MPI_Recv(&hops, 1, MPI_INT, previous, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  }
  printf("rank %d on %s has the token after hop %d, at %.1f us\n", rank, host, hops,
         MPI_Wtime() * 1e6);
  if (rank != 0) {
    hops++;
    MPI_Send(&hops, 1, MPI_INT, next, 0, MPI_COMM_WORLD);
  }
  return MPI_Finalize();
}
