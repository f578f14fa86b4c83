/* Rank 1 sends after 100 s. The others wait for it in the way that the argument names, and rank 0
   prints the date and its number of polls. */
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
    for (int to = 0; to < size; to++)
      if (to != 1) MPI_Send(&value, 1, MPI_INT, to, 0, MPI_COMM_WORLD);
    return MPI_Finalize();
  }
  int count = !strcmp(how, "many") ? 500 : 0;
  for (int at = 0; at < count; at++) MPI_Irecv(NULL, 0, MPI_INT, 1, 1, MPI_COMM_WORLD, &others[at]);
  if (!strcmp(how, "blocking-probe")) MPI_Probe(1, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (; !strcmp(how, "probe") && !done; polls++) MPI_Iprobe(1, 0, MPI_COMM_WORLD, &done, MPI_STATUS_IGNORE);
  for (int cancelled = !strcmp(how, "cancel"); cancelled; polls++) {
    MPI_Status status;
    MPI_Irecv(&value, 1, MPI_INT, 1, 0, MPI_COMM_WORLD, &request);
    MPI_Test(&request, &done, &status);
    if (!done) MPI_Cancel(&request), MPI_Wait(&request, &status);
    MPI_Test_cancelled(&status, &cancelled), done = !cancelled;
  }
  if (strcmp(how, "cancel")) MPI_Irecv(&value, 1, MPI_INT, 1, 0, MPI_COMM_WORLD, &request);
  if (!strcmp(how, "busy")) {
    /* Work that polls as it goes, and on which the sender depends. */
    for (int step = 0; step < 10000; step++) MPI_Test(&request, &done, MPI_STATUS_IGNORE);
    MPI_Send(&done, 1, MPI_INT, 1, 0, MPI_COMM_WORLD);
  }
  for (; strcmp(how, "wait") && !done; polls++) {
    for (int at = 0; at < count; at++) MPI_Test(&others[at], &done, MPI_STATUS_IGNORE);
    if (!strcmp(how, "clock")) MPI_Wtime();
    if (!strcmp(how, "doze")) usleep(1);
    MPI_Test(&request, &done, MPI_STATUS_IGNORE);
    if (!strcmp(how, "tags")) MPI_Iprobe(1, 1 + polls, MPI_COMM_WORLD, &value, MPI_STATUS_IGNORE);
  }
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  if (rank == 0) printf("%.9f %ld\n", MPI_Wtime(), polls);
  for (int at = 0; at < count; at++) MPI_Cancel(&others[at]), MPI_Wait(&others[at], MPI_STATUS_IGNORE);
  return MPI_Finalize();
}
