/* Every rank spins for 50 ms of real CPU time; rank 0 prints how long that took it. */
#include "check.h"
#include <sys/syscall.h>
#include <time.h>

static double real_cpu_time(void) {
  struct timespec time;
  syscall(SYS_clock_gettime, CLOCK_THREAD_CPUTIME_ID, &time);
  return time.tv_sec + time.tv_nsec * 1e-9;
}

int main(void) {
  start();
  double before = MPI_Wtime(), from = real_cpu_time(), used;
  while ((used = real_cpu_time() - from) < 0.05) {
  }
  double took = MPI_Wtime() - before;
  if (rank == 0) printf("%f\n", took / used);
  return MPI_Finalize();
}
