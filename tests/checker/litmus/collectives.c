/* When a collective may end, and what communicators keep apart. */
#include "litmus.h"

static int in[8], out[8];
static const int ones[] = {1, 1, 1}, places[] = {0, 1, 2};

/* Rank `late` enters only after its first wildcard, which `early` can reach only by leaving
   before that. So there are two outputs if it may leave, and else one. */
#define OVERTAKES(early, late, call)                                                               \
    MPI_Request request = rank == 3 - early - late ? start_put(late, 0) : MPI_REQUEST_NULL;        \
    if (rank == late)                                                                              \
        show(get(ANY, 0));                                                                         \
    call;                                                                                          \
    if (rank == early)                                                                             \
        put(late, 0);                                                                              \
    if (rank == late)                                                                              \
        get(ANY, 0);                                                                               \
    finish(request)

LITMUS(bcast_leaf, 3, ok, 2, 2) { OVERTAKES(1, 2, MPI_Bcast(in, 1, MPI_INT, 0, WORLD)); }
LITMUS(bcast_needs_its_root, 3, ok, 1, 1) { OVERTAKES(1, 0, MPI_Bcast(in, 1, MPI_INT, 0, WORLD)); }
LITMUS(empty_bcast, 3, ok, 2, 2) { OVERTAKES(1, 0, MPI_Bcast(in, 0, MPI_INT, 0, WORLD)); }
LITMUS(barrier, 3, ok, 1, 1) { OVERTAKES(1, 2, MPI_Barrier(WORLD)); }
LITMUS(scan_first, 3, ok, 2, 2) { OVERTAKES(1, 2, MPI_Scan(in, out, 1, MPI_INT, MPI_SUM, WORLD)); }
LITMUS(scan_last, 3, ok, 1, 1) { OVERTAKES(2, 1, MPI_Scan(in, out, 1, MPI_INT, MPI_SUM, WORLD)); }
LITMUS(exscan, 3, ok, 2, 2) { OVERTAKES(0, 1, MPI_Exscan(in, out, 1, MPI_INT, MPI_SUM, WORLD)); }
LITMUS(gather_leaf, 3, ok, 2, 2) { OVERTAKES(1, 0, MPI_Gather(in, 1, MPI_INT, out, 1, MPI_INT, 0, WORLD)); }
LITMUS(gather_root, 3, ok, 1, 1) { OVERTAKES(0, 1, MPI_Gather(in, 1, MPI_INT, out, 1, MPI_INT, 0, WORLD)); }
LITMUS(scatter_root, 3, ok, 2, 2) { OVERTAKES(0, 1, MPI_Scatter(in, 1, MPI_INT, out, 1, MPI_INT, 0, WORLD)); }
LITMUS(allreduce, 3, ok, 1, 1) { OVERTAKES(0, 1, MPI_Allreduce(in, out, 1, MPI_INT, MPI_SUM, WORLD)); }
LITMUS(empty_allreduce, 3, ok, 2, 2) { OVERTAKES(0, 1, MPI_Allreduce(in, out, 0, MPI_INT, MPI_SUM, WORLD)); }
LITMUS(alltoall, 3, ok, 1, 1) { OVERTAKES(0, 1, MPI_Alltoall(in, 1, MPI_INT, out, 1, MPI_INT, WORLD)); }

LITMUS(gatherv_root_needs_nothing_of_one, 3, ok, 2, 2)
{
    const int counts[] = {1, 0, 1};
    OVERTAKES(0, 1, MPI_Gatherv(in, counts[rank], MPI_INT, out, counts, places, MPI_INT, 0, WORLD));
}

LITMUS(full_alltoallv, 3, ok, 1, 1)
{
    OVERTAKES(0, 1, MPI_Alltoallv(in, ones, places, MPI_INT, out, ones, places, MPI_INT, WORLD));
}

LITMUS(sparse_alltoallv, 3, ok, 2, 2)
{
    const int counts[] = {rank != 1, rank == 1, rank != 1};
    OVERTAKES(0, 1, MPI_Alltoallv(in, counts, places, MPI_INT, out, counts, places, MPI_INT, WORLD));
}

LITMUS(reduce_scatter_gives_one_nothing, 3, ok, 2, 2)
{
    const int counts[] = {0, 1, 1};
    OVERTAKES(0, 1, MPI_Reduce_scatter(in, out, counts, MPI_INT, MPI_SUM, WORLD));
}

LITMUS(reduce_may_wait_for_its_root, 2, deadlock, _, _)
{
    if (rank == 0)
        get(1, 0);
    MPI_Reduce(in, out, 1, MPI_INT, MPI_SUM, 0, WORLD);
    if (rank == 1)
        put(0, 0);
}

LITMUS(dup_may_wait_for_all, 2, deadlock, _, _)
{
    MPI_Comm copy;
    if (rank == 0)
        get(1, 0);
    MPI_Comm_dup(WORLD, &copy);
    if (rank == 1)
        put(0, 0);
    MPI_Comm_free(&copy);
}

LITMUS(bcasts_cross_on_two_communicators, 2, deadlock, _, _)
{
    MPI_Comm comms[2] = {WORLD};
    MPI_Comm_dup(WORLD, &comms[1]);
    MPI_Bcast(in, 1, MPI_INT, 0, comms[rank]);
    MPI_Bcast(in, 1, MPI_INT, 0, comms[!rank]);
    MPI_Comm_free(&comms[1]);
}

LITMUS(nonblocking_ones_end_in_any_order, 2, ok, 4, 4)
{
    int index;
    MPI_Request requests[2];
    MPI_Ibarrier(WORLD, &requests[0]);
    MPI_Iallreduce(in, out, 1, MPI_INT, MPI_SUM, WORLD, &requests[1]);
    MPI_Waitany(2, requests, &index, IGNORE);
    show(index);
    finish(requests[!index]);
}

LITMUS(ibcast_may_wait_for_all, 2, deadlock, _, _)
{
    MPI_Request request;
    if (rank)
        get(0, 0);
    MPI_Ibcast(in, 1, MPI_INT, 0, WORLD, &request);
    finish(request);
    if (rank == 0)
        put(1, 0);
}

/* The sparse exchange of Hoefler, Siebert and Lumsdaine. Gives how many messages came. */
static int consensus(int to, __typeof__(MPI_Isend) send)
{
    int received = 0, has_entered = 0;
    MPI_Request sending, entering;
    send(&rank, 1, MPI_INT, to, 0, WORLD, &sending);
    for (int done = 0, found; !done;) {
        MPI_Status status;
        MPI_Iprobe(ANY, 0, WORLD, &found, &status);
        if (found)
            show(get(status.MPI_SOURCE, 0));
        received += found;
        if (has_entered) {
            MPI_Test(&entering, &done, IGNORE);
        } else {
            MPI_Test(&sending, &has_entered, IGNORE);
            if (has_entered)
                MPI_Ibarrier(WORLD, &entering);
        }
    }
    return received;
}

LITMUS(consensus_on_a_ring, 4, ok, _, 1) { assert(consensus((rank + 1) % size, MPI_Issend) == 1); }
LITMUS(consensus_on_a_star, 3, ok, _, 2) { assert(consensus(!rank, MPI_Issend) == 2 - rank); }
LITMUS(consensus_needs_issend, 3, assertion, _, _) { assert(consensus((rank + 1) % size, MPI_Isend) == 1); }

LITMUS(halves_race_apart, 6, ok, 4, 4)
{
    MPI_Comm half;
    MPI_Comm_split(WORLD, rank % 2, -rank, &half);
    for (int i = 0; i < (rank < 4 ? 1 : 2); i++)
        rank < 4 ? MPI_Send(&rank, 1, MPI_INT, 0, 0, half) : MPI_Recv(in, 1, MPI_INT, ANY, 0, half, IGNORE);
    show(in[0]);
    MPI_Comm_free(&half);
}

LITMUS(a_race_across_an_intercommunicator, 4, ok, 6, 6)
{
    MPI_Comm side, inter;
    MPI_Comm_split(WORLD, rank > 0, 0, &side);
    MPI_Intercomm_create(side, 0, WORLD, !rank, 5, &inter);
    if (rank)
        MPI_Send(&rank, 1, MPI_INT, 0, 0, inter);
    for (int i = 1; i < size && !rank; i++) {
        MPI_Recv(in, 1, MPI_INT, ANY, 0, inter, IGNORE);
        show(in[0]);
    }
    MPI_Bcast(in, 1, MPI_INT, rank ? 0 : MPI_ROOT, inter);
    MPI_Comm_free(&inter);
    MPI_Comm_free(&side);
}

LITMUS(many_collectives, 16, ok, 1, 1)
{
    for (int i = 0; i < 2000; i++) {
        MPI_Bcast(in, 1, MPI_INT, i % size, WORLD);
        MPI_Reduce(in, out, 1, MPI_INT, MPI_SUM, 0, WORLD);
    }
}
