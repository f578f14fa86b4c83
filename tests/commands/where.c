/* Each rank prints its host, then the program's arguments. */
#include <mpi.h>
#include <stdio.h>

int main(int argc, char **argv) {
  int rank, length;
  char host[MPI_MAX_PROCESSOR_NAME];
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Get_processor_name(host, &length);
  printf("%d %s", rank, host);
  for (int i = 1; i < argc; i++) printf(" [%s]", argv[i]);
  printf("\n");
  return MPI_Finalize();
}
