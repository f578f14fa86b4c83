/* A bug that small tests miss: every rank sends before it receives. A small message is buffered,
 * so the exchange works; a large one waits for its receive, and smpirun says who waits for what.
 *
 *   smpicc -g deadlock.c -o deadlock
 *   smpirun -np 2 ./deadlock 1000
 *   smpirun -np 2 ./deadlock 100000
 */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
  int rank, size;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  int bytes = argc > 1 ? atoi(argv[1]) : 100000;
  char *data = calloc(bytes, 1);

  printf("rank %d sends %d bytes\n", rank, bytes);
  MPI_Send(data, bytes, MPI_BYTE, (rank + 1) % size, 0, MPI_COMM_WORLD);
  MPI_Recv(data, bytes, MPI_BYTE, (rank + size - 1) % size, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  printf("rank %d is done\n", rank);
  free(data);
  return MPI_Finalize();
}
