/* Runs the case that its first argument names, on two ranks. With a second argument, "wrong", it
   makes the case's mistake; without, it is the nearest correct program. */
#include <assert.h>
#include <mpi.h>
#include <string.h>

#define WORLD MPI_COMM_WORLD
#define IGNORE MPI_STATUS_IGNORE

static int rank, other, wrong, a[8], b[8];
static MPI_Request request, requests[2];
static MPI_Status statuses[2];

static MPI_Datatype committed(MPI_Datatype type) {
  MPI_Type_commit(&type);
  return type;
}

/* Every other int of four. */
static MPI_Datatype strided(void) {
  MPI_Datatype type;
  MPI_Type_vector(2, 1, 2, MPI_INT, &type);
  return committed(type);
}

static void transfer(int count, MPI_Datatype sent, int room, MPI_Datatype received) {
  if (rank == 0)
    MPI_Send(a, count, sent, 1, 0, WORLD);
  else
    MPI_Recv(b, room, received, 0, 0, WORLD, IGNORE);
}

static void add(void *in, void *out, int *count, MPI_Datatype *type) {
  (void)type;
  for (int i = 0; i < *count; i++)
    ((int *)out)[i] += ((int *)in)[i];
}

static void basic_type(void) {
  MPI_Comm_set_errhandler(WORLD, MPI_ERRORS_RETURN);
  transfer(1, MPI_INT, 4, wrong ? MPI_FLOAT : MPI_INT);
}

static void struct_type(void) {
  MPI_Datatype type;
  MPI_Type_create_struct(2, (int[]){2, 1}, (MPI_Aint[]){0, 8}, (MPI_Datatype[]){MPI_INT, MPI_FLOAT},
                         &type);
  transfer(wrong ? 3 : 2, MPI_INT, 2, committed(type));
  MPI_Type_free(&type);
}

static void packed(void) { transfer(2, MPI_INT, 8, wrong ? MPI_BYTE : MPI_PACKED); }

static void to_itself(void) {
  MPI_Sendrecv(a, 1, MPI_2INT, rank, 0, b, 2, wrong ? MPI_UNSIGNED : MPI_INT, rank, 0, WORLD, IGNORE);
}

static void truncation(void) {
  if (!wrong)
    MPI_Comm_set_errhandler(WORLD, MPI_ERRORS_RETURN);
  MPI_Irecv(b, 1, MPI_INT, other, 0, WORLD, &request);
  MPI_Send(a, 2, MPI_INT, other, 0, WORLD);
  assert(MPI_Wait(&request, IGNORE) == MPI_ERR_TRUNCATE);
}

static void send_changed(void) {
  MPI_Datatype type = strided();
  MPI_Isend(a, 1, type, other, 0, WORLD, &request);
  a[wrong ? 2 : 1]++;
  MPI_Recv(b, 2, MPI_INT, other, 0, WORLD, IGNORE);
  MPI_Wait(&request, IGNORE);
  MPI_Type_free(&type);
}

static void receive_changed(void) {
  a[0] = 7;
  MPI_Recv_init(b, 1, MPI_INT, other, 0, WORLD, &request);
  b[0]++;
  MPI_Start(&request);
  MPI_Ssend(a, 1, MPI_INT, other, 0, WORLD);
  b[0] += wrong;
  MPI_Wait(&request, IGNORE);
  MPI_Request_free(&request);
}

static void receives_overlap(void) {
  MPI_Datatype type = strided();
  MPI_Irecv(b, 1, type, other, 0, WORLD, &requests[0]);
  MPI_Irecv(b + 1 + wrong, 1, type, other, 0, WORLD, &requests[1]);
  MPI_Isend(a, 2, MPI_INT, other, 0, WORLD, &request);
  MPI_Send(a, 2, MPI_INT, other, 0, WORLD);
  MPI_Wait(&request, IGNORE);
  MPI_Waitall(2, requests, statuses);
  MPI_Type_free(&type);
}

static void send_from_receive(void) {
  MPI_Irecv(b, 2, MPI_INT, other, 0, WORLD, &request);
  MPI_Send(b + 2 - wrong, 2, MPI_INT, other, 0, WORLD);
  MPI_Wait(&request, IGNORE);
}

static void sendrecv_alias(void) {
  MPI_Sendrecv_replace(a, 2, MPI_INT, other, 0, other, 0, WORLD, IGNORE);
  MPI_Sendrecv(a, 2, MPI_INT, other, 0, a + 2 - wrong, 2, MPI_INT, other, 0, WORLD, IGNORE);
}

static void collective_alias(void) {
  MPI_Allgather(wrong ? a + rank : MPI_IN_PLACE, 1, MPI_INT, a, 1, MPI_INT, WORLD);
}

static void blocks_overlap(void) {
  MPI_Gatherv(a, 2, MPI_INT, b, (int[]){2, 2}, (int[]){0, 2 - wrong}, MPI_INT, 0, WORLD);
}

static void collective_changed(void) {
  MPI_Iallreduce(MPI_IN_PLACE, a, 2, MPI_INT, MPI_SUM, WORLD, &request);
  a[2 - wrong]++;
  MPI_Wait(&request, IGNORE);
}

static void collective_order(void) {
  MPI_Comm_set_errhandler(WORLD, MPI_ERRORS_RETURN);
  if (wrong && rank == 1)
    MPI_Barrier(WORLD);
  MPI_Bcast(a, 1, MPI_INT, 0, WORLD);
}

static void collective_op(void) {
  MPI_Reduce(a, b, 1, MPI_INT, wrong && rank ? MPI_MAX : MPI_SUM, 1, WORLD);
}

static void collective_type(void) {
  MPI_Bcast(a, 1 + rank, rank == 0 ? MPI_2INT : wrong ? MPI_FLOAT : MPI_INT, 0, WORLD);
}

static void reduction_type(void) {
  MPI_Allreduce(a, b, 1, wrong && rank ? MPI_INT32_T : MPI_INT, MPI_SUM, WORLD);
}

static void collective_count(void) { MPI_Bcast(a, wrong && rank, MPI_INT, 1, WORLD); }

static void scatter_counts(void) {
  int counts[] = {1, 2}, swapped[] = {2, 1};
  MPI_Reduce_scatter(a, b, wrong && rank ? swapped : counts, MPI_INT, MPI_SUM, WORLD);
}

static void collective_skipped(void) {
  if (rank == 0 || !wrong)
    MPI_Bcast(a, 1, MPI_INT, 0, WORLD);
}

static void grid(void) {
  MPI_Comm comm;
  MPI_Cart_create(WORLD, 1, (int[]){2}, (int[]){wrong && rank}, 0, &comm);
  MPI_Comm_free(&comm);
}

static void op_on_characters(void) {
  MPI_Allreduce(a, b, 1, wrong ? MPI_CHAR : MPI_SIGNED_CHAR, MPI_SUM, WORLD);
}

static void stale_handle(void) {
  MPI_Comm first, copy, second;
  MPI_Comm_dup(WORLD, &first);
  copy = first;
  MPI_Comm_free(&first);
  MPI_Comm_dup(WORLD, &second);
  MPI_Barrier(wrong ? copy : second);
  MPI_Comm_free(&second);
}

/* Rank 1 is the first to leave MPI_Init, so its receive happens to be there in either case. */
static void ready_send(void) {
  if (rank == 1)
    MPI_Irecv(b, 1, MPI_INT, 0, 0, WORLD, &request);
  MPI_Bcast(a, 1, MPI_INT, !wrong, WORLD);
  if (rank == 1)
    MPI_Wait(&request, IGNORE);
  else
    MPI_Rsend(a, 1, MPI_INT, 1, 0, WORLD);
}

static void buffered_send(void) {
  static char space[sizeof(int) + MPI_BSEND_OVERHEAD];
  MPI_Buffer_attach(space, sizeof space);
  for (int i = 0; i < 2; i++) {
    if (rank == 0)
      MPI_Bsend(a, 1, MPI_INT, 1, 0, WORLD);
    else
      MPI_Recv(b, 1, MPI_INT, 0, 0, WORLD, IGNORE);
    MPI_Bcast(a, 1, MPI_INT, !wrong, WORLD);
  }
}

static void request_leak(void) {
  MPI_Isend(a, 1, MPI_INT, other, 0, WORLD, &request);
  MPI_Recv(b, 1, MPI_INT, other, 0, WORLD, IGNORE);
  if (!wrong)
    MPI_Request_free(&request);
}

static void message_leak(void) {
  MPI_Message message;
  MPI_Isend(a, 1, MPI_INT, other, 0, WORLD, &request);
  MPI_Request_free(&request);
  MPI_Mprobe(other, 0, WORLD, &message, IGNORE);
  if (!wrong)
    MPI_Mrecv(b, 1, MPI_INT, &message, IGNORE);
}

static void object_leaks(void) {
  MPI_Comm comm;
  MPI_Group group;
  MPI_Op op;
  MPI_Datatype type = strided(), permanent;
  MPI_Type_create_f90_integer(4, &permanent);
  MPI_Comm_split(WORLD, 0, 0, &comm);
  MPI_Comm_group(comm, &group);
  MPI_Op_create(add, 1, &op);
  MPI_Send_init(a, 1, MPI_INT, other, 0, WORLD, &request);
  if (wrong && rank == 1)
    return;
  MPI_Request_free(&request);
  MPI_Op_free(&op);
  MPI_Group_free(&group);
  MPI_Comm_free(&comm);
  MPI_Type_free(&type);
}

static void freed_receive(void) {
  MPI_Irecv(b, 1, MPI_INT, MPI_ANY_SOURCE, 0, WORLD, &request);
  MPI_Request_free(&request);
  MPI_Send(a, 1, wrong ? MPI_FLOAT : MPI_INT, other, 0, WORLD);
}

static void any_of_two(void) {
  int index;
  MPI_Irecv(a, 1, MPI_INT, MPI_PROC_NULL, 0, WORLD, &requests[0]);
  MPI_Irecv(b, 1, MPI_INT, other, 0, WORLD, &requests[1]);
  MPI_Send(a, 1, MPI_INT, other, 0, WORLD);
  MPI_Waitany(2, requests, &index, IGNORE);
  assert(!wrong || index == 0);
  MPI_Waitall(2, requests, statuses);
}

/* A broadcast of nothing need not wait for its root. */
static void empty_collective(void) {
  int flag = 0;
  if (rank == 0) {
    MPI_Irecv(b, 1, MPI_INT, 1, 0, WORLD, &request);
    MPI_Test(&request, &flag, IGNORE);
  }
  assert(!flag);
  MPI_Bcast(a, !wrong, MPI_INT, 0, WORLD);
  if (rank == 0)
    MPI_Wait(&request, IGNORE);
  else
    MPI_Send(a, 1, MPI_INT, 0, 0, WORLD);
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(WORLD, &rank);
  other = !rank;
  wrong = argc > 2;
#define CASE(name) strcmp(argv[1], #name) == 0 ? name() :
  CASE(basic_type) CASE(struct_type) CASE(packed) CASE(to_itself) CASE(truncation)
  CASE(send_changed) CASE(receive_changed) CASE(receives_overlap) CASE(send_from_receive)
  CASE(sendrecv_alias) CASE(collective_alias) CASE(blocks_overlap) CASE(collective_changed)
  CASE(collective_order) CASE(collective_op) CASE(collective_type) CASE(reduction_type)
  CASE(collective_count) CASE(scatter_counts) CASE(collective_skipped) CASE(grid)
  CASE(op_on_characters) CASE(stale_handle) CASE(ready_send) CASE(buffered_send)
  CASE(request_leak) CASE(message_leak) CASE(object_leaks) CASE(freed_receive)
  CASE(any_of_two) CASE(empty_collective)
  assert(strcmp(argv[1], "no_finalize") == 0);
  if (!wrong || strcmp(argv[1], "no_finalize") != 0)
    MPI_Finalize();
  return 0;
}
