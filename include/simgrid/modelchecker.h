/* What a program can tell the model checker, under SimGrid's names. */
#ifndef SIMGRID_MODELCHECKER_H
#define SIMGRID_MODELCHECKER_H

#ifdef __cplusplus
extern "C" {
#endif

/* Ends the run with a failure if the condition is 0. */
void MC_assert(int);

/* A number from the first bound to the second, both included. A timed run draws it from its seed. */
int MC_random(int, int);

/* Whether the checker is running the program. */
int MC_is_active(void);

#ifdef __cplusplus
}
#endif

#endif
