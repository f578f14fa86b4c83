/* Each rank ends in another way, and runs what that way runs. */
#include "check.h"
#include <error.h>

static FILE *journal;
static void handler(void) { fprintf(journal, "atexit "); }
static void quick_handler(void) { fprintf(journal, "quick "), fflush(journal); }
static void status_handler(int status, void *unused) { (void)unused, fprintf(journal, "on_exit(%d) ", status); }
__attribute__((destructor)) static void destructor(void) { fprintf(journal, "destructor"); }

int main(void) {
  start();
  char name[16];
  snprintf(name, sizeof name, "%d.out", rank);
  journal = fopen(name, "w");
  on_exit(status_handler, NULL);
  atexit(handler);
  at_quick_exit(quick_handler);
  fprintf(journal, "main ");
  take_turns();
  MPI_Finalize();
  if (rank == 1) exit(0);
  if (rank == 2) _exit(0);
  if (rank == 3) quick_exit(0);
  if (rank == 4) error(9, 0, "libc calls exit by itself");
  return 0;
}
