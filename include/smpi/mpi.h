/* Where programs written for SimGrid look for mpi.h. */
#include "../mpi.h"
