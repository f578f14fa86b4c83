#include "check.h"

static void wrong_arguments_give_their_class(void) {
  int value = 0, other;
  MPI_Datatype uncommitted, predefined = MPI_INT;
  MPI_Comm world = WORLD;
  MPI_Comm_set_errhandler(WORLD, MPI_ERRORS_RETURN);
  MPI_Type_contiguous(1, MPI_INT, &uncommitted);
  CHECK_FAILS(MPI_Send(&value, 1, MPI_INT, size, 0, WORLD), MPI_ERR_RANK);
  CHECK_FAILS(MPI_Send(&value, -1, MPI_INT, 0, 0, WORLD), MPI_ERR_COUNT);
  CHECK_FAILS(MPI_Send(&value, 1, MPI_INT, 0, MPI_ANY_TAG, WORLD), MPI_ERR_TAG);
  CHECK_FAILS(MPI_Send(NULL, 1, MPI_INT, 0, 0, WORLD), MPI_ERR_BUFFER);
  CHECK_FAILS(MPI_Send(&value, 1, uncommitted, 0, 0, WORLD), MPI_ERR_TYPE);
  CHECK_FAILS(MPI_Send(&value, 1, MPI_INT, 0, 0, MPI_COMM_NULL), MPI_ERR_COMM);
  CHECK_FAILS(MPI_Bsend(&value, 1, MPI_INT, 0, 0, WORLD), MPI_ERR_BUFFER);
  CHECK_FAILS(MPI_Bcast(&value, 1, MPI_INT, -5, WORLD), MPI_ERR_ROOT);
  CHECK_FAILS(MPI_Allreduce(&value, &other, 1, MPI_FLOAT, MPI_BAND, WORLD), MPI_ERR_OP);
  CHECK_FAILS(MPI_Allreduce(&value, &value, 1, MPI_INT, MPI_SUM, WORLD), MPI_ERR_BUFFER);
  CHECK_FAILS(MPI_Comm_rank(WORLD, NULL), MPI_ERR_ARG);
  CHECK_FAILS(MPI_Cartdim_get(WORLD, &value), MPI_ERR_TOPOLOGY);
  CHECK_FAILS(MPI_Comm_set_attr(WORLD, MPI_TAG_UB, NULL), MPI_ERR_KEYVAL);
  CHECK_FAILS(MPI_Type_free(&predefined), MPI_ERR_TYPE);
  CHECK_FAILS(MPI_Comm_free(&world), MPI_ERR_COMM);
  MPI_Type_free(&uncommitted);
}

static void truncation_spares_what_follows_the_buffer(void) {
  int sent[2] = {1, 2}, received[2] = {0, 0};
  MPI_Request requests[2];
  MPI_Status statuses[2];
  MPI_Isend(sent, 2, MPI_INT, (rank + 1) % size, 0, WORLD, &requests[0]);
  MPI_Irecv(received, 1, MPI_INT, MPI_ANY_SOURCE, 0, WORLD, &requests[1]);
  CHECK_FAILS(MPI_Waitall(2, requests, statuses), MPI_ERR_IN_STATUS);
  CHECK_FAILS(statuses[1].MPI_ERROR, MPI_ERR_TRUNCATE);
  CHECK(statuses[0].MPI_ERROR == MPI_SUCCESS && received[1] == 0);
}

static MPI_Comm blamed;
static int raised;

static void remember(MPI_Comm *comm, int *code, ...) { blamed = *comm, raised = *code; }

static void a_handler_is_inherited_and_sees_added_codes(void) {
  MPI_Errhandler handler;
  MPI_Comm parent, child;
  char text[MPI_MAX_ERROR_STRING];
  int class, code, length;
  MPI_Comm_create_errhandler(remember, &handler);
  MPI_Comm_dup(WORLD, &parent);
  MPI_Comm_set_errhandler(parent, handler);
  MPI_Errhandler_free(&handler);
  MPI_Comm_split(parent, 0, 0, &child);
  MPI_Add_error_class(&class);
  MPI_Add_error_code(class, &code);
  MPI_Add_error_string(code, "out of cheese");
  MPI_Comm_call_errhandler(child, code);
  MPI_Error_string(raised, text, &length);
  CHECK(blamed == child && strcmp(text, "out of cheese") == 0);
  CHECK_FAILS(raised, class);
}

TESTS(wrong_arguments_give_their_class, truncation_spares_what_follows_the_buffer,
      a_handler_is_inherited_and_sees_added_codes)
