/* Rank 0 reads the input. Ranks 1 to 3 each send their output to a file, in their own way. */
#include "check.h"
#include <fcntl.h>

int main(void) {
  start();
  char word[16] = "nothing";
  if (rank != 0) CHECK(scanf("%15s", word) == EOF && read(0, word, 1) == 0);
  if (rank == 4) CHECK(system("cat >/dev/null") == 0);
  int kept = dup(1);
  CHECK(dup2(open("/dev/null", O_WRONLY), 1) == 1 && puts("silenced") > 0);
  take_turns();
  CHECK(dup2(kept, 1) == 1);
  if (rank == 0) CHECK(scanf("%15s", word) == 1);
  if (rank == 1) CHECK(freopen("1.out", "w", stdout));
  if (rank == 2) CHECK(dup2(creat("2.out", 0600), 1) == 1);
  if (rank == 3) close(1);
  take_turns();
  if (rank == 3) CHECK(creat("3.out", 0600) == 1);
  printf("rank %d ", rank);
  fflush(stdout);
  take_turns();
  CHECK(write(1, "read ", 5) == 5);
  take_turns();
  usleep(1000 * (size - rank));
  printf("%s\n", word);
  return MPI_Finalize();
}
