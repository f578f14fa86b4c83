/* What libc remembers between calls. */
#include "check.h"
#include <errno.h>
#include <fenv.h>
#include <getopt.h>
#include <locale.h>
#include <malloc.h>
#include <pthread.h>
#include <search.h>
#include <time.h>

int main(int argc, char **argv) {
  start();
  char name[32], words[32], *options[] = {"x", "-abc", NULL};
  snprintf(name, sizeof name, "UTC%d", rank);
  snprintf(words, sizeof words, "a %d", rank);
  srandom(rank + 5);
  srand48(rank);
  long first = random() + lrand48();
  srandom(rank + 5);
  srand48(rank);
  strtok(words, " ");
  for (int skipped = 0; skipped < rank % 3; skipped++) getopt(2, options, "abc");
  setenv("TZ", name, 1);
  if (rank == 1) unsetenv("PATH");
  time_t noon = 12 * 3600;
  struct tm *when = localtime(&noon);
  CHECK(setlocale(LC_CTYPE, rank % 2 ? "C.UTF-8" : "C") && hcreate(8));
  hsearch((ENTRY){"rank", &rank}, ENTER);
  pthread_key_t key;
  CHECK(pthread_key_create(&key, NULL) == 0 && pthread_getspecific(key) == NULL);
  pthread_setspecific(key, name);
  char *grown = sbrk(4096), *zeroed = calloc(1 << 20, 1);
  argv[argc - 1][0] = grown[0] = rank;
  CHECK(zeroed[0] == 0 && memcmp(zeroed, zeroed + 1, (1 << 20) - 1) == 0);
  CHECK(malloc_usable_size(memset(zeroed, 1, 1 << 20)) >= 1 << 20);
  free(zeroed);
  fesetround(rank % 2 ? FE_UPWARD : FE_DOWNWARD);
  feclearexcept(FE_ALL_EXCEPT);
  if (rank == 0) feraiseexcept(FE_OVERFLOW | FE_DIVBYZERO);

  take_turns();

  volatile double one = 1, tiny = 1e-30;
  volatile long double long_one = 1;
  CHECK(!fetestexcept(FE_OVERFLOW) == (rank != 0) && !fetestexcept(FE_DIVBYZERO) == (rank != 0));
  CHECK((one + tiny > 1) == rank % 2 && (long_one + tiny > 1) == rank % 2);
  CHECK(random() + lrand48() == first && atoi(strtok(NULL, " ")) == rank);
  CHECK(getopt(2, options, "abc") == 'a' + rank % 3);
  CHECK(strcmp(getenv("TZ"), name) == 0 && (getenv("PATH") == NULL) == (rank == 1));
  CHECK(when->tm_hour == 12 - rank && (MB_CUR_MAX > 1) == rank % 2);
  CHECK(hsearch((ENTRY){"rank", NULL}, FIND) && pthread_getspecific(key) == name);
  CHECK(argv[argc - 1][0] == rank && grown[0] == rank);
  errno = 1000 + rank;
  usleep(1000);
  CHECK(errno == 1000 + rank);
  return finish();
}
