// The state of the C++ library.
#include "check.h"
#include <iostream>
#include <sstream>

static const pid_t constructed_in = getpid();

int main() {
  start();
  CHECK(constructed_in == getpid());
  std::ios::sync_with_stdio(rank % 2);
  std::cout.width(rank);
  try {
    throw rank;
  } catch (int) {
    take_turns();
    try {
      throw;
    } catch (int thrown) {
      CHECK(thrown == rank);
    }
  }
  CHECK(std::cout.width(0) == rank);
  std::cout << "ok " << rank << "\n";
  return MPI_Finalize();
}
