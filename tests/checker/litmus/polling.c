/* Any poll may miss, but a loop of them finds its answer in the end. */
#include "litmus.h"

static inline __attribute__((always_inline)) int is_there(int from, int tag)
{
    int found;
    MPI_Iprobe(from, tag, WORLD, &found, IGNORE);
    return found;
}

static inline __attribute__((always_inline)) int has_ended(MPI_Request *request)
{
    int done;
    MPI_Test(request, &done, IGNORE);
    return done;
}

/* The receive need not take what the probe found. */
LITMUS(with_sleeps, 4, ok, 36, 6)
{
    if (rank)
        return put(0, 0);
    for (int i = 1; i < size; i++) {
        while (!is_there(ANY, 0))
            usleep(1000);
        show(get(ANY, 0));
    }
}

LITMUS(over_each_source, 4, ok, _, 6)
{
    if (rank)
        return put(0, 0);
    for (int left = 3, from = 1; left; from = from % 3 + 1)
        if (is_there(from, 0)) {
            show(get(from, 0));
            left--;
        }
}

LITMUS(over_each_request, 4, ok, _, 6)
{
    if (rank)
        return put(0, 0);
    MPI_Request requests[] = {start_get(1, 0), start_get(2, 0), start_get(3, 0)};
    for (int left = 3, i = 0; left; i = (i + 1) % 3)
        if (requests[i] != MPI_REQUEST_NULL && has_ended(&requests[i])) {
            show(i);
            left--;
        }
}

LITMUS(over_null_requests_too, 3, ok, _, 1)
{
    if (rank)
        return put(0, 0);
    MPI_Request requests[] = {start_get(1, 0), start_get(2, 0)};
    while (has_ended(&requests[0]) + has_ended(&requests[1]) < 2) {}
}

LITMUS(on_both_sides, 2, ok, 1, 1)
{
    for (int i = 0; i < 50; i++) {
        MPI_Request request = i % 2 == rank ? start_put(!rank, 0) : start_get(!rank, 0);
        while (!has_ended(&request)) {}
    }
}

LITMUS(for_each_other, 2, deadlock, _, _)
{
    while (!is_there(!rank, 0))
        usleep(10);
    put(!rank, 0);
}

LITMUS(for_sends_face_to_face, 2, deadlock, _, _)
{
    MPI_Request request = start_put(!rank, 0);
    while (!has_ended(&request)) {}
    get(!rank, 0);
}

LITMUS(a_few_tries, 2, ok, 7, 7)
{
    if (rank)
        return put(0, 0);
    int tries = 0;
    while (tries < 6 && !is_there(1, 0))
        tries++;
    show(tries);
    get(1, 0);
}

static void give_up_after(int tries, double seconds)
{
    if (rank)
        return put(0, 0);
    int found = 0;
    for (double end = MPI_Wtime() + seconds; !found && tries-- && MPI_Wtime() < end;)
        found = is_there(1, 0);
    show(found);
    get(1, 0);
}

LITMUS(a_thousand_tries, 2, ok, _, 2) { give_up_after(1000, 1e30); }
LITMUS(a_timeout, 2, ok, _, 2) { give_up_after(-1, 2); }

LITMUS(a_timeout_that_cancels, 3, ok, _, 4)
{
    if (rank)
        return put(0, 0);
    for (int from = 1, cancelled; from < size; from++) {
        MPI_Request request = start_get(from, 0);
        for (double end = MPI_Wtime() + 1; MPI_Wtime() < end && !has_ended(&request);) {}
        show(request == MPI_REQUEST_NULL);
        if (request != MPI_REQUEST_NULL)
            MPI_Cancel(&request);
        MPI_Status status = finish(request);
        MPI_Test_cancelled(&status, &cancelled);
        if (cancelled)
            get(from, 0);
    }
}

LITMUS(two_long_loops_in_a_row, 3, ok, _, 3)
{
    if (rank)
        return put(0, 0);
    int found = 0;
    for (int from = 1; from < size && !found; from++)
        for (int tries = 0; tries < 500 && !found; tries++)
            found = from * is_there(from, 0);
    show(found);
    get(1, 0);
    get(2, 0);
}

LITMUS(a_timeout_with_sleeps, 2, assertion, _, _)
{
    if (rank)
        return put(0, 0);
    for (double end = MPI_Wtime() + 1; !is_there(1, 0); usleep(1000))
        assert(MPI_Wtime() < end);
    get(1, 0);
}

LITMUS(a_timeout_with_no_sender, 2, ok, 1, 1)
{
    for (double end = MPI_Wtime() + 5; MPI_Wtime() < end;)
        assert(!is_there(ANY, 0));
}

LITMUS(a_count_of_misses, 2, assertion, _, _)
{
    if (rank)
        return put(0, 0);
    int misses = 0;
    while (!is_there(1, 0))
        misses++;
    get(1, 0);
    assert(misses == 0);
}

LITMUS(a_hope_for_some_misses, 2, assertion, _, _)
{
    if (rank)
        return put(0, 0);
    int has_worked = 0;
    while (!is_there(1, 0))
        has_worked = 1;
    get(1, 0);
    assert(has_worked);
}

LITMUS(work_between_tests, 2, ok, _, 1)
{
    MPI_Request requests[] = {start_get(!rank, 0), start_put(!rank, 0)};
    for (int chunk = 0, done; chunk < 20; chunk++)
        MPI_Testall(2, requests, &done, IGNORE_ALL);
    MPI_Waitall(2, requests, IGNORE_ALL);
}

LITMUS(a_drain_may_stop_early, 3, assertion, _, _)
{
    MPI_Request request = rank ? start_put(0, 0) : MPI_REQUEST_NULL;
    int received = 0;
    MPI_Barrier(WORLD);
    for (; !rank && is_there(ANY, 0); received++)
        get(ANY, 0);
    assert(rank || received == 2);
    finish(request);
}

LITMUS(a_stop_overtakes_the_work, 3, ok, _, 2)
{
    if (rank)
        return put(0, rank);
    int has_worked = 0;
    while (!is_there(2, 2))
        if (is_there(1, 1))
            has_worked = get(1, 1);
    show(has_worked);
    get(2, 2);
    if (!has_worked)
        get(1, 1);
}

LITMUS(until_all_agree, 3, ok, _, 1)
{
    MPI_Request sending = start_put((rank + 1) % size, 0), request = start_get(ANY, 0);
    for (int all = 0; !all;) {
        int done = has_ended(&request);
        MPI_Allreduce(&done, &all, 1, MPI_INT, MPI_LAND, WORLD);
    }
    finish(sending);
}

LITMUS(a_farm_that_polls_on_both_sides, 3, ok, 8, 8)
{
    if (rank) {
        do
            while (!is_there(0, MPI_ANY_TAG)) {}
        while (finish(start_get(0, MPI_ANY_TAG)).MPI_TAG && (put(0, 0), 1));
        return;
    }
    put(1, 1);
    put(2, 1);
    for (int left = 2, worker = 1; left > -2; worker = 3 - worker)
        if (is_there(worker, 0)) {
            show(get(worker, 0));
            put(worker, left-- > 0);
        }
}

LITMUS(a_long_exchange_by_polls, 2, ok, 1, 1)
{
    for (int i = 0; i < 1000; i++) {
        MPI_Request request = i % 2 == rank ? start_put(!rank, 0) : start_get(!rank, 0);
        while (!has_ended(&request)) {}
    }
}

LITMUS(a_wide_ring, 64, ok, 1, 1)
{
    MPI_Request requests[] = {start_get(ANY, 0), start_put((rank + 1) % size, 0)};
    for (int done = 0; !done;)
        MPI_Testall(2, requests, &done, IGNORE_ALL);
}

LITMUS(a_request_seen_to_be_complete_stays_so, 2, ok, 1, 1)
{
    if (rank)
        return put(0, 0);
    MPI_Request request = start_get(1, 0);
    for (int done = 0; !done;)
        MPI_Request_get_status(request, &done, IGNORE);
    assert(has_ended(&request));
}

LITMUS(work_until_told_to_stop, 3, ok, _, 1)
{
    if (rank == 0) {
        put(1, 0);
        return put(2, 0);
    }
    while (!is_there(0, 0))
        for (volatile int work = 0; work < 20000; work++) {}
    get(0, 0);
}

LITMUS(a_heartbeat_until_told_to_stop, 2, ok, _, 1)
{
    if (rank == 0) {
        MPI_Request stop = start_put(1, 0);
        while (finish(start_get(1, MPI_ANY_TAG)).MPI_TAG) {}
        return (void)finish(stop);
    }
    while (!is_there(0, 0))
        put(0, 1);
    get(0, 0);
    put(0, 0);
}

LITMUS(a_heartbeat_for_a_while, 2, ok, _, 1)
{
    if (rank == 0) {
        for (int beats = 0; beats < 3; beats++)
            get(1, 1);
        MPI_Request stop = start_put(1, 0);
        while (finish(start_get(1, MPI_ANY_TAG)).MPI_TAG) {}
        return (void)finish(stop);
    }
    for (double last = MPI_Wtime(); !is_there(0, 0); usleep(1000))
        if (MPI_Wtime() - last > 1) {
            put(0, 1);
            last = MPI_Wtime();
        }
    get(0, 0);
    put(0, 0);
}
