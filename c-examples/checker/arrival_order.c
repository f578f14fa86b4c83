/* Rank 0 collects a square from each rank, and assumes that they arrive in rank order.
 *
 *   smpicc -g arrival_order.c -o arrival_order     (add -DFIXED for the cure)
 *   smpirun -np 3 ./arrival_order                  works
 *   smpirun --mc -np 3 ./arrival_order             finds the order that breaks it
 */
#include <assert.h>
#include <mpi.h>
#include <stdio.h>

int main(int argc, char **argv) {
  int rank, size;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);

  if (rank == 0) {
    int squares[size];
    for (int i = 1; i < size; i++) {
      int square;
      MPI_Status status;
      MPI_Recv(&square, 1, MPI_INT, MPI_ANY_SOURCE, 0, MPI_COMM_WORLD, &status);
#ifdef FIXED
      squares[status.MPI_SOURCE] = square;
#else
      squares[i] = square;
#endif
    }
    for (int i = 1; i < size; i++) assert(squares[i] == i * i);
    puts("all squares are in place");
  } else {
    int square = rank * rank;
    MPI_Send(&square, 1, MPI_INT, 0, 0, MPI_COMM_WORLD);
  }
  return MPI_Finalize();
}
