/* Every way to sleep and to read the time. */
#include "check.h"
#include <errno.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/select.h>
#include <sys/time.h>
#include <sys/utsname.h>
#include <threads.h>
#include <time.h>

#define IS_NOW(seconds) CHECK(fabs(MPI_Wtime() - (seconds)) < 1e-3)

static volatile int rings;
static void ring(int signal) { rings += signal == SIGALRM; }

int main(void) {
  start();
  struct timespec span = {100, 0}, now;
  struct timeval interval = {100, 0}, day;
  sleep(100);
  usleep(100000000);
  nanosleep(&span, NULL);
  clock_nanosleep(CLOCK_MONOTONIC, 0, &span, NULL);
  thrd_sleep(&span, NULL);
  select(0, NULL, NULL, NULL, &interval);
  poll(NULL, 0, 100000);
  IS_NOW(700);
  clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &(struct timespec){1000, 0}, NULL);
  CHECK(nanosleep(&(struct timespec){0, -1}, NULL) == -1 && errno == EINVAL);
  CHECK(time(NULL) == 1000 && gettimeofday(&day, NULL) == 0 && day.tv_sec == 1000);
  CHECK(clock_gettime(CLOCK_MONOTONIC_RAW, &now) == 0 && now.tv_sec == 1000);
  CHECK(timespec_get(&now, TIME_UTC) && now.tv_sec == 1000);
  struct rusage usage;
  CHECK(clock() < CLOCKS_PER_SEC && getrusage(RUSAGE_SELF, &usage) == 0 && usage.ru_utime.tv_sec == 0);

  signal(SIGALRM, ring);
  alarm(10 + rank);
  CHECK(sleep(60) == 50u - rank && rings == 1);
  IS_NOW(1010 + rank);
  while (time(NULL) < 1020) {
  }
  IS_NOW(1020);

  char host[64], processor[MPI_MAX_PROCESSOR_NAME], expected[64];
  int length;
  struct utsname system;
  snprintf(expected, sizeof expected, "node-%d", rank);
  MPI_Get_processor_name(processor, &length);
  CHECK(gethostname(host, sizeof host) == 0 && uname(&system) == 0 && !strcmp(host, expected));
  CHECK(!strcmp(processor, expected) && !strcmp(system.nodename, expected));
  return finish();
}
