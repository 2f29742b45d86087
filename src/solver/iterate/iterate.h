/* The iteration A <- T^-1 A T. */
#ifndef EBERLEIN_ITERATE_H
#define EBERLEIN_ITERATE_H

#include "../problem.h"

typedef enum {
  ITERATION_CONVERGED, /* by the stopping criterion, or ready for the finishing step */
  ITERATION_ABANDONED, /* single precision does not suit this matrix */
  ITERATION_EXHAUSTED  /* out of sweeps */
} Outcome;

typedef struct {
  Matrix a;         /* in: the matrix; out: the last iterate */
  Matrix v;         /* V <- V T; with no rows it is left out */
  int rough;        /* stop when the finishing step can take over; use single precision if any */
  double unit;      /* the caller's units per unit of `a` */
  int *sweeps;      /* sweeps so far, which count against the limit */
  History *history; /* gets a row per sweep, and row 0 if it is empty; may be NULL */
} Run;

Outcome iterate(Context *context, const Options *options, const Run *run);

/* The norms of A that the history records, in the caller's units. */
Norms norms_of(Context *context, const Options *options, Matrix a, double unit);
void append_row(History *history, Norms row);

/* The part of a plan that acts on `count` indices from `first`, with every field filled in. */
Plan restrict_plan(Context *context, Plan whole, ptrdiff_t first, ptrdiff_t count);

#endif
