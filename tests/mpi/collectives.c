#include "check.h"
#include <complex.h>

#define ROOM (MOST_RANKS * MOST_RANKS)
#define EACH(i) for (int i = 0; i < size; i++)

static int nonblocking;

/* Calls the blocking or the nonblocking form. */
#define CALL(blocking_form, nonblocking_form, ...)   \
  do {                                               \
    MPI_Request request = MPI_REQUEST_NULL;          \
    if (nonblocking)                                 \
      nonblocking_form(__VA_ARGS__, WORLD, &request); \
    else                                             \
      blocking_form(__VA_ARGS__, WORLD);             \
    MPI_Wait(&request, MPI_STATUS_IGNORE);           \
  } while (0)

static int in[ROOM], out[ROOM], counts[MOST_RANKS], places[MOST_RANKS];

/* Rank r has r elements, and the blocks lie in falling order. */
static void lay_out_unevenly(void) {
  EACH(r) counts[r] = r, places[r] = (size - 1 - r) * size;
  memset(out, -1, sizeof out);
}

static void rooted_collectives_serve_every_root(void) {
  EACH(root) {
    int value = rank, is_root = rank == root;
    CALL(MPI_Bcast, MPI_Ibcast, &value, 1, MPI_INT, root);
    CHECK(value == root);

    out[root] = root;
    CALL(MPI_Gather, MPI_Igather, is_root ? MPI_IN_PLACE : &rank, 1, MPI_INT, out, 1, MPI_INT, root);
    EACH(r) CHECK(!is_root || out[r] == r);
    CALL(MPI_Scatter, MPI_Iscatter, out, 1, MPI_INT, &value, 1, MPI_INT, root);
    CHECK(value == rank);

    lay_out_unevenly();
    EACH(i) in[i] = 100 * rank + i;
    CALL(MPI_Gatherv, MPI_Igatherv, in, rank, MPI_INT, out, counts, places, MPI_INT, root);
    EACH(r) EACH(i) CHECK(!is_root || out[places[r] + i] == (i < r ? 100 * r + i : -1));
    EACH(i) in[i] = -1;
    CALL(MPI_Scatterv, MPI_Iscatterv, out, counts, places, MPI_INT, in, rank, MPI_INT, root);
    EACH(i) CHECK(in[i] == (i < rank ? 100 * rank + i : -1));

    value = rank;
    CALL(MPI_Reduce, MPI_Ireduce, is_root ? MPI_IN_PLACE : &rank, &value, 1, MPI_INT, MPI_SUM, root);
    CHECK(value == (is_root ? size * (size - 1) / 2 : rank));
  }
}

static void everyone_gets_everyones_block(void) {
  MPI_Datatype types[MOST_RANKS];
  int ones[MOST_RANKS], bytes[MOST_RANKS];
  CALL(MPI_Allgather, MPI_Iallgather, &rank, 1, MPI_INT, out, 1, MPI_INT);
  EACH(r) CHECK(out[r] == r);

  lay_out_unevenly();
  EACH(i) out[places[rank] + i] = i < rank ? rank : -1;
  CALL(MPI_Allgatherv, MPI_Iallgatherv, MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, out, counts, places, MPI_INT);
  EACH(r) EACH(i) CHECK(out[places[r] + i] == (i < r ? r : -1));

  EACH(r) out[r] = 100 * rank + r;
  CALL(MPI_Alltoall, MPI_Ialltoall, MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, out, 1, MPI_INT);
  EACH(r) CHECK(out[r] == 100 * r + rank);

  EACH(r) ones[r] = 1, places[r] = size - 1 - r, bytes[r] = r * sizeof(int), types[r] = MPI_INT;
  CALL(MPI_Alltoallv, MPI_Ialltoallv, out, ones, places, MPI_INT, in, ones, places, MPI_INT);
  EACH(r) CHECK(in[size - 1 - r] == 100 * (size - 1 - rank) + r);
  CALL(MPI_Alltoallw, MPI_Ialltoallw, out, ones, bytes, types, in, ones, bytes, types);
  EACH(r) CHECK(in[r] == 100 * rank + r);
}

/* Joins adjacent intervals, each held in the first and last of three ints. It does not commute. */
static void join(void *left, void *right, int *count, MPI_Datatype *type) {
  int(*a)[3] = left, (*b)[3] = right, bytes;
  MPI_Type_size(*type, &bytes);
  CHECK(bytes == 2 * sizeof(int));
  for (int i = 0; i < *count; i++)
    b[i][0] = a[i][2] + 1 == b[i][0] ? a[i][0] : -1000;
}

static void reductions_keep_rank_order(void) {
  enum { LONG = 3000 };
  static int mine[LONG][3], result[LONG][3];
  MPI_Datatype interval;
  MPI_Op op;
  MPI_Type_vector(2, 1, 2, MPI_INT, &interval);
  MPI_Type_commit(&interval);
  MPI_Op_create(join, 0, &op);
  for (int i = 0; i < LONG; i++)
    mine[i][0] = mine[i][2] = rank + i, result[i][1] = 42;

  CALL(MPI_Allreduce, MPI_Iallreduce, mine, result, LONG, interval, op);
  for (int i = 0; i < LONG; i++)
    CHECK(result[i][0] == i && result[i][1] == 42 && result[i][2] == i + size - 1);
  CALL(MPI_Scan, MPI_Iscan, mine, result, 1, interval, op);
  CHECK(result[0][0] == 0 && result[0][2] == rank);
  CALL(MPI_Exscan, MPI_Iexscan, mine, result, 1, interval, op);
  CHECK(rank == 0 || (result[0][0] == 0 && result[0][2] == rank - 1));
  CALL(MPI_Reduce_scatter_block, MPI_Ireduce_scatter_block, mine, result, 2, interval, op);
  CHECK(result[1][0] == 2 * rank + 1 && result[1][2] == 2 * rank + size);
  MPI_Op_free(&op);
  MPI_Type_free(&interval);
}

static void a_reduction_may_be_scattered_unevenly(void) {
  lay_out_unevenly();
  for (int i = 0; i < ROOM; i++)
    in[i] = i;
  CALL(MPI_Reduce_scatter, MPI_Ireduce_scatter, MPI_IN_PLACE, in, counts, MPI_INT, MPI_SUM);
  for (int i = 0; i < rank; i++)
    CHECK(in[i] == size * (rank * (rank - 1) / 2 + i));
}

#define REDUCES(c_type, datatype, op, a, b, expected)    \
  do {                                                   \
    c_type first = a, second = b;                        \
    MPI_Reduce_local(&first, &second, 1, datatype, op);  \
    CHECK(second == (expected));                         \
  } while (0)

static void predefined_operations_compute_as_c_does(void) {
  struct { long double value; int index; } mine = {rank / 2, rank}, best;
  REDUCES(signed char, MPI_SIGNED_CHAR, MPI_MIN, -1, 1, -1);
  REDUCES(unsigned short, MPI_UNSIGNED_SHORT, MPI_SUM, 65535, 2, 1);
  REDUCES(long, MPI_LONG, MPI_PROD, -3, 5, -15);
  REDUCES(int, MPI_INT, MPI_LXOR, 2, 4, 0);
  REDUCES(_Bool, MPI_C_BOOL, MPI_LOR, 0, 1, 1);
  REDUCES(unsigned char, MPI_BYTE, MPI_BAND, 6, 3, 2);
  REDUCES(float, MPI_FLOAT, MPI_MAX, -1.5f, -2, -1.5f);
  REDUCES(long double, MPI_LONG_DOUBLE, MPI_SUM, 0.1L, -1e-5L, 0.1L - 1e-5L);
  REDUCES(long double, MPI_LONG_DOUBLE, MPI_PROD, 0.1L, 1e400L, 0.1L * 1e400L);
  REDUCES(long double, MPI_LONG_DOUBLE, MPI_LXOR, 0, 0.1L, 1);
  REDUCES(double complex, MPI_C_DOUBLE_COMPLEX, MPI_PROD, 1 + 2 * I, 3 + 4 * I, -5 + 10 * I);
  MPI_Allreduce(&mine, &best, 1, MPI_LONG_DOUBLE_INT, MPI_MAXLOC, WORLD);
  CHECK(best.value == (size - 1) / 2 && best.index == (size - 1) / 2 * 2);
}

static void collectives_may_end_in_any_order(void) {
  MPI_Request requests[MOST_RANKS + 1];
  EACH(root) {
    out[root] = rank;
    MPI_Ibcast(&out[root], 1, MPI_INT, root, WORLD, &requests[root]);
  }
  MPI_Ibarrier(WORLD, &requests[size]);
  for (int i = size; i >= 0; i--)
    MPI_Wait(&requests[i], MPI_STATUS_IGNORE);
  EACH(root) CHECK(out[root] == root);
}

static void in_both_forms(void) {
  for (nonblocking = 0; nonblocking < 2; nonblocking++) {
    rooted_collectives_serve_every_root();
    everyone_gets_everyones_block();
    reductions_keep_rank_order();
    a_reduction_may_be_scattered_unevenly();
  }
}

TESTS(in_both_forms, predefined_operations_compute_as_c_does, collectives_may_end_in_any_order)
