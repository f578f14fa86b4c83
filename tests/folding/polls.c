/* Rank 1 sends after 100 s. Rank 0 waits for it in the way that the argument names, and prints the
   date and its number of polls. */
#include "check.h"

int main(int argc, char **argv) {
  start();
  const char *how = argv[argc - 1];
  int value = 0, done = 0;
  long polls = 0;
  MPI_Request request, others[500];
  if (rank == 1) {
    if (!strcmp(how, "busy")) MPI_Recv(&value, 1, MPI_INT, 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    sleep(100);
    MPI_Send(&value, 1, MPI_INT, 0, 0, MPI_COMM_WORLD);
    return MPI_Finalize();
  }
  int count = !strcmp(how, "many") ? 500 : 0;
  for (int at = 0; at < count; at++) MPI_Irecv(NULL, 0, MPI_INT, 1, 1, MPI_COMM_WORLD, &others[at]);
  for (; !strcmp(how, "probe") && !done; polls++) MPI_Iprobe(1, 0, MPI_COMM_WORLD, &done, MPI_STATUS_IGNORE);
  MPI_Irecv(&value, 1, MPI_INT, 1, 0, MPI_COMM_WORLD, &request);
  if (!strcmp(how, "busy")) {
    /* Work that polls as it goes, and on which the sender depends. */
    for (int step = 0; step < 10000; step++) MPI_Test(&request, &done, MPI_STATUS_IGNORE);
    MPI_Send(&done, 1, MPI_INT, 1, 0, MPI_COMM_WORLD);
  }
  for (; strcmp(how, "wait") && !done; polls++) {
    for (int at = 0; at < count; at++) MPI_Test(&others[at], &done, MPI_STATUS_IGNORE);
    MPI_Test(&request, &done, MPI_STATUS_IGNORE);
  }
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  printf("%.9f %ld\n", MPI_Wtime(), polls);
  for (int at = 0; at < count; at++) MPI_Cancel(&others[at]), MPI_Wait(&others[at], MPI_STATUS_IGNORE);
  return MPI_Finalize();
}
