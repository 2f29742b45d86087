/* The solution of one diagonal block: deflation, the sweeps, then the finish. */
#ifndef EBERLEIN_BLOCK_H
#define EBERLEIN_BLOCK_H

#include "finish/finish.h"

typedef struct {
  Problem problem;      /* scaled and balanced */
  Form form;            /* out: finished */
  double unit;          /* the caller's units per unit of the problem */
  Input start;          /* in: approximate vectors, or NULL data; out: NULL data if not used */
  const int *exponents; /* of the balancing, which `start` lacks; may be NULL */
  Matrix limit;         /* gets the last iterate times the phase of the factor; may have no rows */
  History *history;     /* may be NULL */
  ptrdiff_t *labels; /* per index, the first index of its diagonal block in `limit`; may be NULL */
  int sweeps, converged;
  int preconditioned; /* the factor was applied */
} Block;

/* Whether the sweeps on a matrix of order n go to the end, and their limit is part of the result.
 * Otherwise Newton steps take over from them, and the limit is diagonal. */
int keeps_limit(const Options *options, ptrdiff_t n);

void solve_block(Context *context, const Options *options, Block *block);

/* The finished form of a problem, by the default method. This is what Effort.solve points to. */
void solve_problem(Context *context, const Problem *problem, const Form *form);

/* Fills a run from the caller's start, and makes it complex if that is. Returns whether it is a
 * better place to begin than A. */
int enter_start(Context *context, Matrix a, Input start, const int *exponents, Run *run);

#endif
