/* A rank's threads see its globals, never another's, even while it waits in MPI. */
#include "check.h"
#include <pthread.h>
#include <stdatomic.h>

static int cells[4096];
static atomic_int mark, must_stop, wrong;

static void *watch(void *mine) {
  while (!must_stop) {
    wrong |= mark != *(int *)mine;
    free(malloc(100));
  }
  return NULL;
}

int main(void) {
  start();
  int mine = mark = rank + 1;
  pthread_t watcher;
  CHECK(pthread_create(&watcher, NULL, watch, &mine) == 0);
  for (int round = 0; round < 5; round++) {
#pragma omp parallel for num_threads(3)
    for (int cell = 0; cell < 4096; cell++) cells[cell] += mine;
    take_turns();
  }
  must_stop = 1;
  CHECK(pthread_join(watcher, NULL) == 0 && !wrong);
  CHECK(cells[0] == 5 * mine && cells[4095] == 5 * mine);
  return finish();
}
