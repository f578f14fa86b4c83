/* Each rank sends to the next and then receives, which only works while MPI buffers the sends.
 *
 *   smpicc -g send_send.c -o send_send     (add -DFIXED for the cure)
 *   smpirun -np 2 ./send_send              works, as the message is small
 *   smpirun --mc -np 2 ./send_send         finds the deadlock
 */
#include <mpi.h>
#include <stdio.h>

int main(int argc, char **argv) {
  int rank, size, theirs;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  int next = (rank + 1) % size, previous = (rank + size - 1) % size;

#ifdef FIXED
  MPI_Sendrecv(&rank, 1, MPI_INT, next, 0, &theirs, 1, MPI_INT, previous, 0, MPI_COMM_WORLD,
               MPI_STATUS_IGNORE);
#else
  MPI_Send(&rank, 1, MPI_INT, next, 0, MPI_COMM_WORLD);
  MPI_Recv(&theirs, 1, MPI_INT, previous, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
#endif
  printf("rank %d follows rank %d\n", rank, theirs);
  return MPI_Finalize();
}
