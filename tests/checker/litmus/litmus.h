/* Small programs whose answer follows from the MPI standard. A case opens with
       LITMUS(name, ranks, verdict, executions, distinct outputs)
   where `_` is any number. The test reads these lines, and passes the name as the argument. */
#include <assert.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define WORLD MPI_COMM_WORLD
#define ANY MPI_ANY_SOURCE
#define IGNORE MPI_STATUS_IGNORE
#define IGNORE_ALL MPI_STATUSES_IGNORE

static int rank, size;
static void (*chosen)(void);

#define LITMUS(name, ...)                                                                          \
    static void name(void);                                                                        \
    __attribute__((constructor)) static void offer_##name(int argc, char **argv)                   \
    {                                                                                              \
        if (argc > 1 && !strcmp(argv[1], #name))                                                   \
            chosen = name;                                                                         \
    }                                                                                              \
    static void name(void)

/* A message holds the rank of its sender. */
static inline void put(int to, int tag) { MPI_Send(&rank, 1, MPI_INT, to, tag, WORLD); }

static inline int get(int from, int tag)
{
    int value;
    MPI_Recv(&value, 1, MPI_INT, from, tag, WORLD, IGNORE);
    return value;
}

static inline MPI_Request start_put(int to, int tag)
{
    MPI_Request request;
    MPI_Isend(&rank, 1, MPI_INT, to, tag, WORLD, &request);
    return request;
}

static inline MPI_Request start_get(int from, int tag)
{
    static int values[256], used;
    MPI_Request request;
    MPI_Irecv(&values[used++ % 256], 1, MPI_INT, from, tag, WORLD, &request);
    return request;
}

static inline MPI_Status finish(MPI_Request request)
{
    MPI_Status status;
    MPI_Wait(&request, &status);
    return status;
}

static inline void show(int value) { printf("%d\n", value); }

int main(int argc, char **argv)
{
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(WORLD, &rank);
    MPI_Comm_size(WORLD, &size);
    chosen();
    return MPI_Finalize();
}
