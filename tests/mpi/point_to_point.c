#include "check.h"

#define NEXT ((rank + 1) % size)
#define PREVIOUS ((rank + size - 1) % size)
#define LARGE 100000

/* Globals, since a rank's are switched out while its peer runs. */
static int outgoing[LARGE], incoming[LARGE];

static int count_of(const MPI_Status *status, MPI_Datatype type) {
  int count;
  MPI_Get_count(status, type, &count);
  return count;
}

static void every_mode_delivers_at_every_size(void) {
  typedef int Send(const void *, int, MPI_Datatype, int, int, MPI_Comm);
  Send *modes[] = {MPI_Send, MPI_Ssend, MPI_Bsend, MPI_Rsend};
  int counts[] = {0, 1, LARGE}, room = sizeof outgoing + MPI_BSEND_OVERHEAD;
  void *attached = malloc(room), *detached;
  for (int mode = 0; mode < COUNT(modes); mode++)
    for (int c = 0; c < COUNT(counts); c++) {
      MPI_Request request;
      MPI_Status status;
      for (int i = 0; i < counts[c]; i++)
        outgoing[i] = i + rank + mode;
      MPI_Buffer_attach(attached, room);
      MPI_Irecv(incoming, LARGE, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, WORLD, &request);
      MPI_Barrier(WORLD);
      modes[mode](outgoing, counts[c], MPI_INT, NEXT, mode, WORLD);
      memset(outgoing, 0, sizeof outgoing);
      MPI_Wait(&request, &status);
      MPI_Buffer_detach(&detached, &room);
      CHECK(detached == attached && request == MPI_REQUEST_NULL);
      CHECK(status.MPI_SOURCE == PREVIOUS && status.MPI_TAG == mode);
      CHECK(count_of(&status, MPI_INT) == counts[c]);
      for (int i = 0; i < counts[c]; i++)
        CHECK(incoming[i] == i + PREVIOUS + mode);
    }
  free(attached);
}

static void persistent_requests_read_their_buffer_at_each_start(void) {
  int out, in;
  MPI_Request requests[2];
  MPI_Status statuses[2];
  MPI_Recv_init(&in, 1, MPI_INT, PREVIOUS, 0, WORLD, &requests[0]);
  MPI_Ssend_init(&out, 1, MPI_INT, NEXT, 0, WORLD, &requests[1]);
  for (out = 0; out < 3; out++) {
    MPI_Startall(2, requests);
    MPI_Waitall(2, requests, statuses);
    CHECK(in == out && requests[0] != MPI_REQUEST_NULL);
  }
  MPI_Wait(&requests[0], &statuses[0]);
  CHECK(statuses[0].MPI_SOURCE == MPI_ANY_SOURCE && count_of(&statuses[0], MPI_INT) == 0);
  MPI_Request_free(&requests[0]);
  MPI_Request_free(&requests[1]);
}

static void a_matched_probe_hides_its_message(void) {
  int values[2] = {1, 2}, value, found = 0;
  MPI_Request requests[2];
  MPI_Status status, statuses[2];
  MPI_Message message;
  for (int i = 0; i < 2; i++)
    MPI_Isend(&values[i], 1, MPI_INT, NEXT, 7, WORLD, &requests[i]);
  while (!found)
    MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, WORLD, &found, &status);
  CHECK(status.MPI_TAG == 7 && count_of(&status, MPI_DOUBLE) == MPI_UNDEFINED);
  MPI_Mprobe(PREVIOUS, 7, WORLD, &message, &status);
  MPI_Recv(&value, 1, MPI_INT, PREVIOUS, 7, WORLD, MPI_STATUS_IGNORE);
  CHECK(value == 2);
  MPI_Mrecv(&value, 1, MPI_INT, &message, &status);
  CHECK(value == 1 && message == MPI_MESSAGE_NULL && status.MPI_SOURCE == PREVIOUS);
  MPI_Waitall(2, requests, statuses);
}

static void only_an_unmatched_receive_is_cancelled(void) {
  int value = -1, flag = 0;
  MPI_Request request;
  MPI_Status status;
  MPI_Irecv(&value, 1, MPI_INT, PREVIOUS, 1, WORLD, &request);
  MPI_Cancel(&request);
  MPI_Wait(&request, &status);
  MPI_Test_cancelled(&status, &flag);
  CHECK(flag);

  MPI_Irecv(&value, 1, MPI_INT, PREVIOUS, 2, WORLD, &request);
  MPI_Ssend(&rank, 1, MPI_INT, NEXT, 2, WORLD);
  for (flag = 0; !flag;)
    MPI_Request_get_status(request, &flag, &status);
  CHECK(value == PREVIOUS && status.MPI_TAG == 2);
  MPI_Cancel(&request);
  MPI_Wait(&request, &status);
  MPI_Test_cancelled(&status, &flag);
  CHECK(!flag);
}

static void freed_requests_still_deliver(void) {
  int value = -1;
  MPI_Request request;
  MPI_Irecv(&value, 1, MPI_INT, PREVIOUS, 0, WORLD, &request);
  MPI_Request_free(&request);
  MPI_Isend(&rank, 1, MPI_INT, NEXT, 0, WORLD, &request);
  MPI_Request_free(&request);
  MPI_Barrier(WORLD);
  MPI_Sendrecv(NULL, 0, MPI_INT, NEXT, 0, NULL, 0, MPI_INT, PREVIOUS, 0, WORLD, MPI_STATUS_IGNORE);
  CHECK(value == PREVIOUS);
}

static void any_and_some_report_each_request_once(void) {
  for (int way = 0; way < 4; way++) {
    int values[MOST_RANKS], indices[MOST_RANKS], seen = 0, count = 0, flag = 1;
    MPI_Request requests[MOST_RANKS];
    MPI_Status statuses[MOST_RANKS];
    for (int peer = 0; peer < size; peer++)
      MPI_Irecv(&values[peer], 1, MPI_INT, peer, way, WORLD, &requests[peer]);
    for (int peer = 0; peer < size; peer++)
      MPI_Send(&rank, 1, MPI_INT, peer, way, WORLD);
    while (count != MPI_UNDEFINED) {
      if (way == 0)
        MPI_Waitany(size, requests, indices, statuses);
      else if (way == 1)
        MPI_Testany(size, requests, indices, &flag, statuses);
      else
        (way == 2 ? MPI_Waitsome : MPI_Testsome)(size, requests, &count, indices, statuses);
      if (way < 2)
        count = flag && indices[0] == MPI_UNDEFINED ? MPI_UNDEFINED : flag;
      for (int i = 0; i < count; i++, seen++)
        CHECK(values[indices[i]] == indices[i] && statuses[i].MPI_SOURCE == indices[i]);
    }
    CHECK(seen == size);
  }
}

static void an_exchange_may_replace_its_buffer(void) {
  for (int i = 0; i < LARGE; i++)
    incoming[i] = rank + i;
  MPI_Sendrecv_replace(incoming, LARGE, MPI_INT, NEXT, 0, PREVIOUS, 0, WORLD, MPI_STATUS_IGNORE);
  CHECK(incoming[0] == PREVIOUS && incoming[LARGE - 1] == PREVIOUS + LARGE - 1);
}

static void messages_to_oneself_keep_their_order(void) {
  int first = 1, second = 2, value;
  MPI_Request request;
  MPI_Sendrecv(&second, 1, MPI_INT, rank, 0, &value, 1, MPI_INT, rank, 0, WORLD, MPI_STATUS_IGNORE);
  CHECK(value == 2);
  MPI_Isend(&first, 1, MPI_INT, rank, 0, WORLD, &request);
  MPI_Sendrecv(&second, 1, MPI_INT, rank, 0, &value, 1, MPI_INT, rank, 0, WORLD, MPI_STATUS_IGNORE);
  CHECK(value == 1);
  MPI_Recv(&value, 1, MPI_INT, rank, 0, WORLD, MPI_STATUS_IGNORE);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  CHECK(value == 2);
}

static void nobody_sends_nothing(void) {
  int value = 5;
  MPI_Status status;
  MPI_Sendrecv(&rank, 1, MPI_INT, MPI_PROC_NULL, 0, &value, 1, MPI_INT, MPI_PROC_NULL, 0, WORLD, &status);
  CHECK(value == 5 && status.MPI_SOURCE == MPI_PROC_NULL && status.MPI_TAG == MPI_ANY_TAG);
}

TESTS(every_mode_delivers_at_every_size, persistent_requests_read_their_buffer_at_each_start,
      a_matched_probe_hides_its_message, only_an_unmatched_receive_is_cancelled,
      freed_requests_still_deliver, any_and_some_report_each_request_once,
      an_exchange_may_replace_its_buffer, messages_to_oneself_keep_their_order, nobody_sends_nothing)
