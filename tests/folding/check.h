/* Each rank sets some state its own way, takes turns with the others, and looks again. */
#define _GNU_SOURCE 1
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define CHECK(holds)                                                       \
  do {                                                                     \
    if (!(holds)) {                                                        \
      fprintf(stderr, "%s:%d: not so: %s\n", __FILE__, __LINE__, #holds); \
      MPI_Abort(MPI_COMM_WORLD, 1);                                        \
    }                                                                      \
  } while (0)

static int rank, size;

static inline void start(void) {
  MPI_Init(NULL, NULL);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
}

static inline void take_turns(void) { MPI_Barrier(MPI_COMM_WORLD); }

static inline int finish(void) {
  printf("ok %d\n", rank);
  return MPI_Finalize();
}
