/* What passes between the stages of solve(). */
#ifndef EBERLEIN_JOB_H
#define EBERLEIN_JOB_H

#include "block.h"
#include "prepare/prepare.h"
#include "solve.h"

typedef struct {
  Options options; /* with the symmetry decided */
  Input x, start;
  Reading reading;
  double skew; /* the distance from X to its Hermitian part, if that stands for it */
  BlockForm blocks;
  Matrix a;             /* 2^-power X, permuted */
  int power, is_scaled; /* the scale of `a`, and whether it has that yet */
  double *strain;       /* per index, the share of its condition number that balancing leaves */
  double condition;     /* the largest of a basis that the blocks came through */
  int suspect_left;     /* W came through a balancing, or an ill-conditioned basis */
} Job;

/* Solves each diagonal block in its own scale and balancing. After this, `a` has entries up to 1,
 * the diagonal blocks of the form are finished forms of its blocks, and the rest of it is zero. The
 * solution has its values, history and limit. */
void solve_diagonal_blocks(Context *context, Job *job, Solution *solution);

#endif
