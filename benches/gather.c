/* Rank 0 takes one message from each other rank, in any order, and prints that order.
 *
 *   gather [MIB]
 *
 * With MIB, it first fills that much memory, which every execution must then find as it was.
 */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int main(int argc, char **argv) {
  int rank, size;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  if (rank != 0) {
    MPI_Send(&rank, 1, MPI_INT, 0, 0, MPI_COMM_WORLD);
    return MPI_Finalize();
  }
  size_t bytes = argc > 1 ? (size_t)atoi(argv[1]) << 20 : (size_t)size;
  volatile char *marks = memset(malloc(bytes), 1, bytes);
  for (int turn = 1, source; turn < size; turn++) {
    MPI_Recv(&source, 1, MPI_INT, MPI_ANY_SOURCE, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    if (marks[source]-- != 1) MPI_Abort(MPI_COMM_WORLD, 1);
    printf("%d\n", source);
  }
  return MPI_Finalize();
}
