/* Wildcards, send modes and probes. */
#include "litmus.h"

static void attach(int messages)
{
    int bytes = messages * (MPI_BSEND_OVERHEAD + sizeof(int));
    MPI_Buffer_attach(malloc(bytes), bytes);
}

static void detach(void)
{
    void *buffer;
    int bytes;
    MPI_Buffer_detach(&buffer, &bytes);
    free(buffer);
}

LITMUS(any_tag_keeps_the_senders_order, 2, ok, 1, 1)
{
    for (int i = 0; i < 3; i++)
        if (rank)
            put(0, 9 - i);
        else
            assert(finish(start_get(1, MPI_ANY_TAG)).MPI_TAG == 9 - i);
}

LITMUS(two_streams_interleave, 3, ok, 20, 20)
{
    for (int i = 0; i < (rank ? 3 : 6); i++)
        rank ? put(0, i) : show(get(ANY, MPI_ANY_TAG));
}

LITMUS(an_earlier_wildcard_is_served_first, 3, ok, 2, 2)
{
    if (rank) {
        for (int i = 0; i < 3 - rank; i++)
            put(0, i);
        return;
    }
    MPI_Request wild = start_get(ANY, MPI_ANY_TAG), named = start_get(1, MPI_ANY_TAG);
    int tag = finish(named).MPI_TAG;
    assert(tag == (finish(wild).MPI_SOURCE == 1));
    show(tag);
    get(ANY, MPI_ANY_TAG);
}

LITMUS(a_wildcard_stays_open_across_a_barrier, 3, ok, 2, 2)
{
    MPI_Request request = rank == 0 ? start_get(ANY, 0) : rank == 1 ? start_put(0, 0) : MPI_REQUEST_NULL;
    MPI_Barrier(WORLD);
    if (rank == 2)
        put(0, 0);
    if (rank == 0)
        show(get(ANY, 0));
    finish(request);
}

LITMUS(ssend_orders_what_follows, 3, ok, 1, 1)
{
    if (rank == 0) {
        assert(get(ANY, 0) == 1);
        get(ANY, 0);
    } else if (rank == 1) {
        MPI_Ssend(&rank, 1, MPI_INT, 0, 0, WORLD);
        put(2, 0);
    } else {
        get(1, 0);
        put(0, 0);
    }
}

LITMUS(ssends_face_to_face, 2, deadlock, _, _)
{
    MPI_Ssend(&rank, 1, MPI_INT, !rank, 0, WORLD);
    get(!rank, 0);
}

LITMUS(issend_cannot_end_before_its_receive, 2, ok, 1, 1)
{
    if (rank) {
        get(0, 1);
        get(0, 0);
        return;
    }
    int done;
    MPI_Request request;
    MPI_Issend(&rank, 1, MPI_INT, 1, 0, WORLD, &request);
    MPI_Test(&request, &done, IGNORE);
    assert(!done);
    put(1, 1);
    finish(request);
}

LITMUS(bsend_lets_tags_cross, 2, ok, 1, 1)
{
    attach(2);
    for (int tag = 0; tag < 2; tag++)
        rank ? get(0, !tag) : MPI_Bsend(&rank, 1, MPI_INT, 1, tag, WORLD);
    detach();
}

LITMUS(send_does_not_let_tags_cross, 2, deadlock, _, _)
{
    for (int tag = 0; tag < 2; tag++)
        rank ? (void)get(0, !tag) : put(1, tag);
}

LITMUS(detach_may_wait_for_the_receive, 2, deadlock, _, _)
{
    attach(1);
    MPI_Bsend(&rank, 1, MPI_INT, !rank, 0, WORLD);
    detach();
    get(!rank, 0);
}

LITMUS(a_send_to_oneself_may_block, 1, deadlock, _, _)
{
    put(0, 0);
    get(0, 0);
}

LITMUS(sendrecv_with_wildcards, 3, ok, 2, 2)
{
    int value = rank;
    for (int peer = 1; peer < (rank ? 2 : 3); peer++) {
        if (rank) {
            MPI_Sendrecv_replace(&value, 1, MPI_INT, 0, 0, 0, 0, WORLD, IGNORE);
        } else {
            MPI_Sendrecv(&rank, 1, MPI_INT, peer, 0, &value, 1, MPI_INT, ANY, 0, WORLD, IGNORE);
            show(value);
        }
    }
}

LITMUS(a_probe_does_not_bind_the_next_wildcard, 3, ok, 4, 4)
{
    if (rank)
        return put(0, 0);
    MPI_Status status;
    MPI_Probe(ANY, 0, WORLD, &status);
    show(status.MPI_SOURCE);
    show(get(ANY, 0));
    get(ANY, 0);
}

LITMUS(a_probe_does_not_end_an_ssend, 2, deadlock, _, _)
{
    if (rank) {
        MPI_Ssend(&rank, 1, MPI_INT, 0, 0, WORLD);
        return put(0, 1);
    }
    MPI_Probe(1, 0, WORLD, IGNORE);
    get(1, 1);
    get(1, 0);
}

LITMUS(a_posted_receive_hides_its_message_from_a_probe, 2, deadlock, _, _)
{
    if (rank)
        return put(0, 0);
    MPI_Request request = start_get(1, 0);
    MPI_Probe(1, 0, WORLD, IGNORE);
    finish(request);
}

LITMUS(mprobe_claims, 4, ok, 6, 6)
{
    if (rank)
        return put(0, 0);
    int value, found = 0;
    MPI_Message first, second;
    MPI_Mprobe(ANY, 0, WORLD, &first, IGNORE);
    while (!found)
        MPI_Improbe(ANY, 0, WORLD, &found, &second, IGNORE);
    show(get(ANY, 0));
    MPI_Mrecv(&value, 1, MPI_INT, &second, IGNORE);
    show(value);
    MPI_Mrecv(&value, 1, MPI_INT, &first, IGNORE);
}

LITMUS(a_message_that_nobody_receives, 2, leak, _, _)
{
    MPI_Request request = rank ? start_put(0, 0) : MPI_REQUEST_NULL;
    if (rank)
        MPI_Request_free(&request);
}

LITMUS(one_order_truncates, 3, mpi_error, _, _)
{
    int data[2] = {0, 0};
    if (rank)
        MPI_Send(data, 3 - rank, MPI_INT, 0, 0, WORLD);
    else
        for (int room = 2; room > 0; room--)
            MPI_Recv(data, room, MPI_INT, ANY, 0, WORLD, IGNORE);
}

/* Four tasks for two workers: each of the first three answers may be either's. */
LITMUS(farm, 3, ok, 8, 8)
{
    if (rank) {
        while (finish(start_get(0, MPI_ANY_TAG)).MPI_TAG)
            put(0, 0);
        return;
    }
    put(1, 1);
    put(2, 1);
    for (int left = 2; left > -2; left--) {
        int worker = get(ANY, 0);
        show(worker);
        put(worker, left > 0);
    }
}

LITMUS(a_long_exchange, 2, ok, 1, 1)
{
    for (int i = 0; i < 100000; i++)
        i % 2 == rank ? put(!rank, 0) : (void)get(!rank, 0);
}

LITMUS(a_long_stream_into_wildcards, 2, ok, 1, 1)
{
    for (int i = 0; i < 100000; i++)
        rank ? put(0, i % 7) : (void)get(ANY, MPI_ANY_TAG);
}

LITMUS(a_wide_ring_of_wildcards, 64, ok, 1, 1)
{
    for (int turn = 0; turn < 20; turn++) {
        MPI_Request request = start_put((rank + 1) % size, 0);
        get(ANY, 0);
        finish(request);
        MPI_Barrier(WORLD);
    }
}

LITMUS(a_wide_ring_of_sends, 64, deadlock, _, _)
{
    put((rank + 1) % size, 0);
    get(ANY, 0);
}
