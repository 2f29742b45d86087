/* The solution of one diagonal block: the iteration, then the finish. */
#ifndef EBERLEIN_BLOCK_H
#define EBERLEIN_BLOCK_H

#include "base/groups.h"
#include "problem.h"

typedef struct {
  Matrix a;           /* scaled and balanced; it is not changed */
  double unit;        /* the caller's units per unit of `a` */
  int graded;         /* the vectors will be scaled very unevenly afterwards */
  int has_start;      /* in: system.right holds approximate vectors; out: they were used */
  Eigensystem system; /* with no rows in its matrices, only the values are found */
  Matrix limit;       /* the last iterate, in the units of `a` times the phase of the factor */
  History *history;   /* may be NULL */
  ptrdiff_t *labels;  /* per index, the first index of its diagonal block in `limit`; may be NULL */
  int sweeps, converged;
  int preconditioned; /* the factor was applied */
} Block;

void solve_block(Context *context, const Options *options, Block *block);

/* Clusters inside clusters are solved down to this depth; refinement steps reach the rest. */
enum { MOST_CLUSTER_DEPTH = 1 };

/* The refined eigensystem of a small matrix of any scale, which it overwrites. Returns whether the
 * sweeps converged. */
int solve_small(Context *context, Matrix a, int depth, const Eigensystem *system);

#endif
