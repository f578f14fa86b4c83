/* A library that keeps MPI to itself, and with -DPROGRAM, a program that calls it. */
int greet(void);

#ifdef PROGRAM
int main(void) { return greet(); }
#else
#include <mpi.h>
#include <stdio.h>

int greet(void) {
  int rank, size;
  MPI_Init(NULL, NULL);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  printf("%d of %d\n", rank, size);
  return MPI_Finalize();
}
#endif
