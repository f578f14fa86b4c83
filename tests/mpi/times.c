/* Prints when each rank leaves each collective: times COUNT... A count is in doubles. */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define WORLD MPI_COMM_WORLD
#define D MPI_DOUBLE

static int rank, size, phase;

/* Starts at a whole number of seconds, a little later on each rank, so that no call disturbs the next. */
#define TIME(...)                                                                        \
  do {                                                                                   \
    MPI_Request request = MPI_REQUEST_NULL;                                              \
    double start = ++phase * 10;                                                         \
    usleep((start - MPI_Wtime()) * 1e6 + 0.5 + rank * 7 % 5 * 10);                       \
    __VA_ARGS__;                                                                         \
    MPI_Wait(&request, MPI_STATUS_IGNORE);                                               \
    printf("%03d %03d %.9f n=%d %s\n", phase, rank, MPI_Wtime() - start, n, #__VA_ARGS__); \
  } while (0)

static void ignore(void *in, void *out, int *count, MPI_Datatype *type) {
  (void)in, (void)out, (void)count, (void)type;
}

static void time_collectives(int n) {
  double *in = calloc(size * (n + size), sizeof *in), *out = calloc(size * (n + size), sizeof *out);
  int counts[size], mine[size], places[size], root = size / 2;
  MPI_Datatype derived;
  MPI_Op ordered, commutative;
  for (int r = 0; r < size; r++)
    counts[r] = n + r, mine[r] = n + rank, places[r] = r * (n + size);
  MPI_Type_contiguous(1, D, &derived);
  MPI_Type_commit(&derived);
  MPI_Op_create(ignore, 0, &ordered);
  MPI_Op_create(ignore, 1, &commutative);

  TIME(MPI_Bcast(in, n, D, root, WORLD));
  TIME(MPI_Gatherv(in, n + rank, D, out, counts, places, D, root, WORLD));
  TIME(MPI_Scatterv(in, counts, places, D, out, n + rank, D, root, WORLD));
  TIME(MPI_Allgatherv(in, n + rank, D, out, counts, places, D, WORLD));
  TIME(MPI_Alltoall(in, n, D, out, n, D, WORLD));
  TIME(MPI_Alltoallv(in, mine, places, D, out, counts, places, D, WORLD));
  TIME(MPI_Reduce(in, out, n, D, MPI_SUM, root, WORLD));
  TIME(MPI_Reduce(in, out, n, D, ordered, root, WORLD));
  TIME(MPI_Allreduce(in, out, n, D, MPI_SUM, WORLD));
  TIME(MPI_Allreduce(in, out, n, D, ordered, WORLD));
  TIME(MPI_Allreduce(in, out, n, derived, commutative, WORLD));
  TIME(MPI_Allreduce(in, out, n, derived, ordered, WORLD));
  TIME(MPI_Reduce_scatter_block(in, out, n, D, MPI_SUM, WORLD));
  TIME(MPI_Reduce_scatter(in, out, counts, D, MPI_SUM, WORLD));
  TIME(MPI_Scan(in, out, n, D, MPI_SUM, WORLD));
  TIME(MPI_Exscan(in, out, n, D, MPI_SUM, WORLD));
  TIME(MPI_Ibcast(in, n, D, root, WORLD, &request));
  TIME(MPI_Igather(in, n, D, out, n, D, root, WORLD, &request));
  TIME(MPI_Iscatter(in, n, D, out, n, D, root, WORLD, &request));
  TIME(MPI_Iallgather(in, n, D, out, n, D, WORLD, &request));
  TIME(MPI_Ialltoall(in, n, D, out, n, D, WORLD, &request));
  TIME(MPI_Ireduce(in, out, n, D, MPI_SUM, root, WORLD, &request));
  TIME(MPI_Iallreduce(in, out, n, D, MPI_SUM, WORLD, &request));
  TIME(MPI_Ireduce_scatter(in, out, counts, D, MPI_SUM, WORLD, &request));
  TIME(MPI_Iscan(in, out, n, D, MPI_SUM, WORLD, &request));
  TIME(MPI_Sendrecv(in, n, D, rank, 0, out, n, D, rank, 0, WORLD, MPI_STATUS_IGNORE));
  free(in);
  free(out);
}

static void time_constructors(void) {
  MPI_Comm comm, grid;
  MPI_Group world, most;
  int n = 0;
  MPI_Comm_group(WORLD, &world);
  MPI_Group_excl(world, 1, (int[]){1}, &most);
  TIME(MPI_Barrier(WORLD));
  TIME(MPI_Comm_dup(WORLD, &comm));
  TIME(MPI_Comm_split(WORLD, rank == 1 ? MPI_UNDEFINED : rank % 2, -rank, &comm));
  TIME(MPI_Comm_create(WORLD, most, &comm));
  TIME(MPI_Cart_create(WORLD, 2, (int[]){size / 2, 2}, (int[]){0, 0}, 0, &grid));
  TIME(if (grid != MPI_COMM_NULL) MPI_Cart_sub(grid, (int[]){1, 0}, &comm));
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(WORLD, &rank);
  MPI_Comm_size(WORLD, &size);
  time_constructors();
  for (int i = 1; i < argc; i++)
    time_collectives(atoi(argv[i]));
  return MPI_Finalize();
}
