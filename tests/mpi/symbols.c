/* Prints each name on standard input that no loaded library defines. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <mpi.h>
#include <stdio.h>

int main(int argc, char **argv) {
  char name[256];
  MPI_Init(&argc, &argv);
  while (scanf("%255s", name) == 1)
    if (!dlsym(RTLD_DEFAULT, name))
      puts(name);
  return MPI_Finalize();
}
