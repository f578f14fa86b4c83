#include "check.h"
#include <stddef.h>

#define ROOM 200

/* Sends `count` of `type` out of the numbers 0, 1, 2…, checks which arrive, and frees the type. */
static void check_selection(MPI_Datatype type, int count, const int *expected, int length) {
  int numbers[ROOM], found[ROOM], bytes, position = 0, back[ROOM] = {0};
  MPI_Status status;
  for (int i = 0; i < ROOM; i++)
    numbers[i] = i;
  MPI_Type_commit(&type);
  MPI_Sendrecv(numbers, count, type, (rank + 1) % size, 0, found, ROOM, MPI_INT, MPI_ANY_SOURCE, 0, WORLD, &status);
  MPI_Get_count(&status, MPI_BYTE, &bytes);
  CHECK(bytes == length * (int)sizeof(int) && memcmp(found, expected, bytes) == 0);
  MPI_Unpack(found, bytes, &position, back, count, type, WORLD);
  for (int i = 0; i < length; i++)
    CHECK(back[expected[i]] == expected[i]);
  MPI_Type_free(&type);
  MPI_Barrier(WORLD);
}

#define SELECTS(type, count, ...) \
  check_selection(type, count, (int[]){__VA_ARGS__}, COUNT(((int[]){__VA_ARGS__})))

static void constructors_select_their_elements(void) {
  MPI_Datatype type, inner;
  MPI_Type_vector(2, 2, 3, MPI_INT, &type);
  SELECTS(type, 2, 0, 1, 3, 4, 5, 6, 8, 9);
  MPI_Type_indexed(3, (int[]){1, 0, 2}, (int[]){5, 9, 1}, MPI_INT, &type);
  SELECTS(type, 2, 5, 1, 2, 10, 6, 7);
  MPI_Type_create_hindexed_block(2, 1, (MPI_Aint[]){4, 0}, MPI_INT, &type);
  SELECTS(type, 1, 1, 0);
  MPI_Type_create_resized(MPI_INT, 0, 12, &inner);
  MPI_Type_contiguous(2, inner, &type);
  MPI_Type_free(&inner);
  SELECTS(type, 2, 0, 3, 6, 9);
  MPI_Type_create_subarray(2, (int[]){3, 4}, (int[]){2, 2}, (int[]){1, 1}, MPI_ORDER_C, MPI_INT, &type);
  SELECTS(type, 2, 5, 6, 9, 10, 17, 18, 21, 22);
  MPI_Type_create_darray(4, 1, 2, (int[]){3, 7}, (int[]){MPI_DISTRIBUTE_BLOCK, MPI_DISTRIBUTE_CYCLIC},
                         (int[]){MPI_DISTRIBUTE_DFLT_DARG, 2}, (int[]){2, 2}, MPI_ORDER_FORTRAN, MPI_INT, &type);
  SELECTS(type, 1, 6, 7, 9, 10, 18, 19);
}

struct record {
  char letter;
  double number;
  short pair[2];
};

static MPI_Datatype record_type(MPI_Aint base) {
  MPI_Aint places[] = {base, base + offsetof(struct record, number), base + offsetof(struct record, pair)};
  MPI_Datatype type;
  MPI_Type_create_struct(3, (int[]){1, 1, 2}, places, (MPI_Datatype[]){MPI_CHAR, MPI_DOUBLE, MPI_SHORT}, &type);
  MPI_Type_commit(&type);
  return type;
}

static void structures_are_padded_and_counted(void) {
  MPI_Datatype type = record_type(0);
  MPI_Aint lower, extent;
  MPI_Status status;
  int count;
  MPI_Type_get_extent(type, &lower, &extent);
  CHECK(lower == 0 && extent == sizeof(struct record));
  MPI_Type_get_true_extent(type, &lower, &extent);
  CHECK(extent == offsetof(struct record, pair) + 2 * sizeof(short));
  MPI_Status_set_elements(&status, MPI_BYTE, 13 + 9);
  MPI_Get_elements(&status, type, &count);
  CHECK(count == 6);
  MPI_Get_count(&status, type, &count);
  CHECK(count == MPI_UNDEFINED);
  MPI_Type_free(&type);
}

static void addresses_may_be_absolute(void) {
  struct record record = {'a' + rank, rank, {1, rank}};
  MPI_Aint address;
  MPI_Get_address(&record, &address);
  MPI_Datatype type = record_type(address);
  MPI_Bcast(MPI_BOTTOM, 1, type, 2, WORLD);
  CHECK(record.letter == 'c' && record.number == 2 && record.pair[1] == 2);
  MPI_Type_free(&type);
}

static void contents_outlive_their_handles(void) {
  MPI_Datatype inner, outer, found;
  MPI_Aint stride;
  int integers[2], counts[3], combiner;
  MPI_Type_contiguous(3, MPI_FLOAT, &inner);
  MPI_Type_create_hvector(4, 5, -64, inner, &outer);
  MPI_Type_free(&inner);
  MPI_Type_get_contents(outer, 2, 1, 1, integers, &stride, &found);
  CHECK(integers[0] == 4 && integers[1] == 5 && stride == -64);
  MPI_Type_get_envelope(found, &counts[0], &counts[1], &counts[2], &combiner);
  CHECK(combiner == MPI_COMBINER_CONTIGUOUS && counts[0] == 1 && counts[1] == 0 && counts[2] == 1);
  MPI_Type_free(&found);
  MPI_Type_free(&outer);
}

static void external32_is_big_endian(void) {
  unsigned char bytes[12];
  MPI_Aint position = 0;
  int integer = 0x01020304;
  double real = -2;
  MPI_Pack_external("external32", &integer, 1, MPI_INT, bytes, sizeof bytes, &position);
  MPI_Pack_external("external32", &real, 1, MPI_DOUBLE, bytes, sizeof bytes, &position);
  CHECK(position == 12 && memcmp(bytes, "\1\2\3\4\xc0\0\0\0\0\0\0", 12) == 0);
  position = 4, real = 0;
  MPI_Unpack_external("external32", bytes, sizeof bytes, &position, &real, 1, MPI_DOUBLE);
  CHECK(real == -2);
}

static void fortran_kinds_and_names(void) {
  MPI_Datatype first, second;
  char name[MPI_MAX_OBJECT_NAME];
  int length;
  MPI_Type_create_f90_real(10, MPI_UNDEFINED, &first);
  MPI_Type_create_f90_real(10, MPI_UNDEFINED, &second);
  MPI_Type_size(first, &length);
  CHECK(first == second && length == 8);
  MPI_Type_get_name(MPI_2INT, name, &length);
  CHECK(strcmp(name, "MPI_2INT") == 0 && length == 8);
}

TESTS(constructors_select_their_elements, structures_are_padded_and_counted, addresses_may_be_absolute,
      contents_outlive_their_handles, external32_is_big_endian, fortran_kinds_and_names)
