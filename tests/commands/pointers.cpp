// Prints what differs from run to run in a real process: addresses, the clock, a race's winner.
#include <iostream>
#include <memory>
#include <mpi.h>

static int global;

int main(int argc, char **argv) {
  int rank, size;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  auto heap = std::make_unique<int>();
  std::cout << &global << ' ' << &rank << ' ' << heap.get() << std::endl;
  if (rank != 0) MPI_Send(&rank, 1, MPI_INT, 0, 0, MPI_COMM_WORLD);
  for (int i = 1; rank == 0 && i < size; i++) {
    MPI_Recv(heap.get(), 1, MPI_INT, MPI_ANY_SOURCE, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    std::cout << *heap << " at " << MPI_Wtime() << std::endl;
  }
  return MPI_Finalize();
}
