/* The waits and tests of many; persistent, cancelled and freed requests; MC_random. */
#include "litmus.h"
#include <simgrid/modelchecker.h>

static int was_cancelled(MPI_Request request)
{
    int cancelled;
    MPI_Cancel(&request);
    MPI_Status status = finish(request);
    MPI_Test_cancelled(&status, &cancelled);
    return cancelled;
}

static void drain_by_any(int count, MPI_Request *requests)
{
    for (int index = 0; index != MPI_UNDEFINED; show(index))
        MPI_Waitany(count, requests, &index, IGNORE);
}

static void drain_by_some(int count, MPI_Request *requests, __typeof__(MPI_Waitsome) some)
{
    for (int ended = 0, indices[8]; ended != MPI_UNDEFINED;) {
        int set = 0;
        some(count, requests, &ended, indices, IGNORE_ALL);
        for (int i = 0; i < ended; i++)
            set |= 1 << indices[i];
        if (set)
            show(set);
    }
}

/* Three things have 13 ordered partitions. */
LITMUS(waitsome, 4, ok, 13, 13)
{
    if (rank)
        return put(0, 0);
    MPI_Request requests[] = {start_get(1, 0), MPI_REQUEST_NULL, start_get(2, 0), start_get(3, 0)};
    drain_by_some(4, requests, MPI_Waitsome);
}

LITMUS(testsome, 4, ok, 13, 13)
{
    if (rank)
        return put(0, 0);
    MPI_Request requests[] = {start_get(1, 0), start_get(2, 0), start_get(3, 0)};
    drain_by_some(3, requests, MPI_Testsome);
}

LITMUS(testany, 4, ok, 6, 6)
{
    if (rank)
        return put(0, 0);
    MPI_Request requests[] = {start_get(1, 0), start_get(2, 0), start_get(3, 0)};
    for (int left = 3, index, found; left; left -= found) {
        MPI_Testany(3, requests, &index, &found, IGNORE);
        if (found)
            show(index);
    }
}

LITMUS(one_testany, 3, ok, 3, 3)
{
    if (rank)
        return put(0, 0);
    int index, found;
    MPI_Request requests[] = {start_get(1, 0), start_get(2, 0)};
    MPI_Testany(2, requests, &index, &found, IGNORE);
    show(index);
    MPI_Waitall(2, requests, IGNORE_ALL);
}

LITMUS(one_testall, 3, ok, 2, 2)
{
    if (rank)
        return put(0, 0);
    int done;
    MPI_Request requests[] = {start_get(1, 0), start_get(2, 0)};
    MPI_Testall(2, requests, &done, IGNORE_ALL);
    show(done);
    MPI_Waitall(2, requests, IGNORE_ALL);
}

LITMUS(waitany_with_nobody, 2, ok, 6, 6)
{
    if (rank)
        return put(0, 0);
    MPI_Request requests[] = {start_get(MPI_PROC_NULL, 0), start_get(1, 0), start_put(MPI_PROC_NULL, 0)};
    drain_by_any(3, requests);
}

LITMUS(waitany_with_one_known_to_be_complete, 3, ok, 2, 2)
{
    if (rank)
        return put(0, 0);
    MPI_Request requests[] = {start_get(1, 0), start_get(2, 0)};
    for (int done = 0; !done;)
        MPI_Request_get_status(requests[0], &done, IGNORE);
    drain_by_any(2, requests);
}

LITMUS(waitany_on_sends, 3, ok, 2, 2)
{
    if (rank)
        return (void)get(0, 0);
    MPI_Request requests[] = {start_put(1, 0), start_put(2, 0)};
    drain_by_any(2, requests);
}

LITMUS(waitany_cannot_report_what_it_causes, 3, ok, 1, 1)
{
    if (rank == 2)
        get(0, 0);
    if (rank)
        return put(0, 0);
    int index;
    MPI_Request requests[] = {start_get(2, 0), start_get(1, 0)};
    MPI_Waitany(2, requests, &index, IGNORE);
    assert(index == 1);
    put(2, 0);
    finish(requests[0]);
}

LITMUS(waitany_needs_only_one_send_to_end, 3, ok, 2, 2)
{
    if (rank == 2)
        get(0, 1);
    if (rank)
        return (void)get(0, 0);
    int index;
    MPI_Request requests[] = {start_put(1, 0), start_put(2, 0)};
    MPI_Waitany(2, requests, &index, IGNORE);
    show(index);
    put(2, 1);
    finish(requests[!index]);
}

LITMUS(persistent_wildcard, 4, ok, 6, 6)
{
    if (rank)
        return put(0, 0);
    int value;
    MPI_Request request;
    MPI_Recv_init(&value, 1, MPI_INT, ANY, 0, WORLD, &request);
    for (int i = 1; i < size; i++) {
        MPI_Start(&request);
        finish(request);
        show(value);
    }
    MPI_Request_free(&request);
}

LITMUS(persistent_sends_face_to_face, 2, deadlock, _, _)
{
    MPI_Request request;
    MPI_Send_init(&rank, 1, MPI_INT, !rank, 0, WORLD, &request);
    MPI_Start(&request);
    finish(request);
    get(!rank, 0);
    MPI_Request_free(&request);
}

LITMUS(cancel_of_a_receive, 2, ok, 2, 2)
{
    if (rank)
        return put(0, 0);
    if (was_cancelled(start_get(1, 0)))
        show(get(1, 0));
}

LITMUS(cancel_of_a_wildcard, 3, ok, 4, 4)
{
    if (rank)
        return put(0, 0);
    if (was_cancelled(start_get(ANY, 0)))
        show(get(ANY, 0));
    show(get(ANY, 0));
}

LITMUS(cancel_with_no_sender, 2, ok, 1, 1) { assert(was_cancelled(start_get(ANY, 0))); }

LITMUS(cancel_after_the_match_fails, 2, ok, 1, 1)
{
    MPI_Request request = rank ? MPI_REQUEST_NULL : start_get(1, 0);
    if (rank)
        MPI_Ssend(&rank, 1, MPI_INT, 0, 0, WORLD);
    MPI_Barrier(WORLD);
    assert(rank || !was_cancelled(request));
}

LITMUS(cancel_of_a_send, 2, ok, 2, 2)
{
    if (rank)
        return (void)get(0, 0);
    if (was_cancelled(start_put(1, 0))) {
        show(1);
        put(1, 0);
    }
}

LITMUS(cancel_starves_the_receiver, 2, deadlock, _, _)
{
    rank ? get(0, 0) : was_cancelled(start_put(1, 0));
}

LITMUS(freed_sends_still_race, 3, ok, 2, 2)
{
    if (rank) {
        MPI_Request request = start_put(0, 0);
        MPI_Request_free(&request);
    } else {
        show(get(ANY, 0));
        get(ANY, 0);
    }
    MPI_Barrier(WORLD);
}

LITMUS(a_freed_receive_still_takes_its_message, 3, ok, 2, 2)
{
    if (rank)
        return put(0, 0);
    MPI_Request request = start_get(ANY, 0);
    MPI_Request_free(&request);
    show(get(ANY, 0));
}

LITMUS(values_multiply, 3, ok, 27, 27) { show(MC_random(-1, 1)); }

LITMUS(a_value_picks_the_receiver, 3, deadlock, _, _)
{
    if (rank == 0)
        put(MC_random(1, 2), 0);
    if (rank == 1)
        get(0, 0);
}
