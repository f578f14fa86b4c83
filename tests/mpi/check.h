/* What the conformance programs share. Each runs on any number of ranks from 4 up. */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define WORLD MPI_COMM_WORLD
#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
#define MOST_RANKS 64

static int rank, size;

#define CHECK(condition)                                                          \
  do {                                                                            \
    if (!(condition)) {                                                           \
      fprintf(stderr, "%s:%d: rank %d: %s\n", __FILE__, __LINE__, rank, #condition); \
      MPI_Abort(WORLD, 1);                                                        \
    }                                                                             \
  } while (0)

#define CHECK_FAILS(call, class)              \
  do {                                        \
    int found_class;                          \
    MPI_Error_class(call, &found_class);      \
    CHECK(found_class == (class));            \
  } while (0)

/* Defines main, which runs each of the given functions and then prints "ok". */
#define TESTS(...)                                    \
  int main(int argc, char **argv) {                   \
    void (*tests[])(void) = {__VA_ARGS__};            \
    MPI_Init(&argc, &argv);                           \
    MPI_Comm_rank(WORLD, &rank);                      \
    MPI_Comm_size(WORLD, &size);                      \
    CHECK(size >= 4 && size <= MOST_RANKS);           \
    for (int test = 0; test < COUNT(tests); test++) { \
      tests[test]();                                  \
      MPI_Barrier(WORLD);                             \
    }                                                 \
    MPI_Finalize();                                   \
    if (rank == 0)                                    \
      puts("ok");                                     \
    return 0;                                         \
  }
