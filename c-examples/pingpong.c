/* The latency and bandwidth between the first rank and the last, by message size.
 *
 *   smpicc pingpong.c -o pingpong
 *   smpirun -platform platforms/two_sites.xml ./pingpong
 */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

enum { LARGEST = 1 << 24 };

int main(int argc, char **argv) {
  int rank, size;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  if (size < 2) {
    fprintf(stderr, "pingpong needs two ranks or more\n");
    MPI_Abort(MPI_COMM_WORLD, 1);
  }

  char *ball = calloc(LARGEST, 1);
  if (rank == 0) printf("%10s %14s %10s\n", "bytes", "one way (us)", "MB/s");
  for (int bytes = 1; bytes <= LARGEST; bytes *= 16) {
    if (rank == 0) {
      double start = MPI_Wtime();
      MPI_Send(ball, bytes, MPI_BYTE, size - 1, 0, MPI_COMM_WORLD);
      MPI_Recv(ball, bytes, MPI_BYTE, size - 1, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
      double one_way = (MPI_Wtime() - start) / 2;
      printf("%10d %14.2f %10.2f\n", bytes, one_way * 1e6, bytes / one_way / 1e6);
    } else if (rank == size - 1) {
      MPI_Recv(ball, bytes, MPI_BYTE, 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
      MPI_Send(ball, bytes, MPI_BYTE, 0, 0, MPI_COMM_WORLD);
    }
  }
  free(ball);
  return MPI_Finalize();
}
