/* A master deals tasks to workers. Each answers in two messages: which task, then its result.
 * The master takes both from any worker, so it can pair one worker's task with another's result.
 *
 *   smpicc -g task_farm.c -o task_farm     (add -DFIXED for the cure)
 *   smpirun -np 3 ./task_farm              works
 *   smpirun --mc -np 3 ./task_farm         finds the race
 */
#include <assert.h>
#include <mpi.h>
#include <stdio.h>

enum { TASKS = 4, NO_MORE = -1 };
enum { DEAL, WHICH, RESULT };

static void deal(int worker, int *dealt) {
  int task = *dealt < TASKS ? (*dealt)++ : NO_MORE;
  MPI_Send(&task, 1, MPI_INT, worker, DEAL, MPI_COMM_WORLD);
}

static void master(int size) {
  int dealt = 0;
  for (int worker = 1; worker < size; worker++) deal(worker, &dealt);
  for (int done = 0; done < TASKS; done++) {
    int task, cube;
    MPI_Status status;
    MPI_Recv(&task, 1, MPI_INT, MPI_ANY_SOURCE, WHICH, MPI_COMM_WORLD, &status);
#ifdef FIXED
    MPI_Recv(&cube, 1, MPI_INT, status.MPI_SOURCE, RESULT, MPI_COMM_WORLD, &status);
#else
    MPI_Recv(&cube, 1, MPI_INT, MPI_ANY_SOURCE, RESULT, MPI_COMM_WORLD, &status);
#endif
    assert(cube == task * task * task);
    deal(status.MPI_SOURCE, &dealt);
  }
  puts("all cubes are right");
}

static void worker(void) {
  for (;;) {
    int task;
    MPI_Recv(&task, 1, MPI_INT, 0, DEAL, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    if (task == NO_MORE) return;
    int cube = task * task * task;
    MPI_Send(&task, 1, MPI_INT, 0, WHICH, MPI_COMM_WORLD);
    MPI_Send(&cube, 1, MPI_INT, 0, RESULT, MPI_COMM_WORLD);
  }
}

int main(int argc, char **argv) {
  int rank, size;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  if (rank == 0) master(size);
  else worker();
  return MPI_Finalize();
}
