/* What Linux keeps for a process. */
#include "check.h"
#include <signal.h>
#include <sys/stat.h>
#include <sys/wait.h>

static volatile int caught;
static void odd(int signal) { caught = signal; }
static void even(int signal) { caught = -signal; }

int main(void) {
  start();
  char folder[16], here[4096];
  snprintf(folder, sizeof folder, "rank%d", rank);
  CHECK(mkdir(folder, 0700) == 0 && chdir(folder) == 0);
  umask(rank);
  struct sigaction before;
  CHECK(sigaction(SIGSEGV, NULL, &before) == 0 && signal(SIGUSR2, rank % 2 ? odd : even) != SIG_ERR);
  sigset_t set;
  sigemptyset(&set);
  sigaddset(&set, SIGWINCH);
  if (rank == 1) sigprocmask(SIG_BLOCK, &set, NULL);
  int pid = getpid(), pids[size];

  MPI_Allgather(&pid, 1, MPI_INT, pids, 1, MPI_INT, MPI_COMM_WORLD);

  CHECK(getpid() == pid && pids[(rank + 1) % size] != pid);
  CHECK(strcmp(basename(getcwd(here, sizeof here)), folder) == 0 && umask(0) == (mode_t)rank);
  CHECK(kill(pid, SIGUSR2) == 0);
  while (!caught) usleep(100);
  CHECK(caught == (rank % 2 ? SIGUSR2 : -SIGUSR2));
  CHECK(sigprocmask(SIG_BLOCK, NULL, &set) == 0 && sigismember(&set, SIGWINCH) == (rank == 1));
  int status, child = fork();
  if (child == 0) _exit(rank);
  take_turns();
  CHECK(wait(&status) == child && WEXITSTATUS(status) == rank && wait(NULL) == -1);
  CHECK(WEXITSTATUS(system("touch made; exit 3")) == 3 && access("made", F_OK) == 0);
  snprintf(here, sizeof here, "/proc/%d/status", pid);
  CHECK(fopen(here, "r") && getpgid(pid) == getpgrp());
  snprintf(here, sizeof here, "../%s.moved", folder);
  char *old = getcwd(NULL, 0);
  CHECK(rename(old, here) == 0);
  take_turns();
  CHECK(access("made", F_OK) == 0);
  return finish();
}
