/* The finishing step on the iterate itself, in place of the last rough sweeps. It needs neither an
 * inverse nor a residual, and is as accurate as the iterate: to about single precision. */
#include "step.h"

/* The accurate step that follows does better than further rough passes. */
static const double ROUGH_TOLERANCE = 1e-4;
/* The noise of single-precision sweeps in an entry, over the root mean square eigenvalue. */
static const double ROUGH_NOISE = 4 * FLT_EPSILON;

void finish_roughly(Context *context, Matrix iterate, const Eigensystem *system) {
  const Mark entry = mark(context);
  const ptrdiff_t n = iterate.rows;
  Step step = new_step(context, system->values, iterate, system->left);
  Complex mean = 0;
  double spread2 = 0;
  for (ptrdiff_t j = 0; j < n; j++) {
    system->values[j] = at(iterate, j, j);
    mean += system->values[j] / (double)n;
    put(iterate, j, j, 0);
  }
  for (ptrdiff_t j = 0; j < n; j++)
    spread2 += abs2(system->values[j] - mean) / (double)n;
  for (ptrdiff_t j = 0; j < n; j++) {
    step.condition[j] = 1;
    step.noise[j] = ROUGH_NOISE * sqrt(spread2);
  }
  step.row_size = row_norms(context, iterate);
  step.rough = 1;
  step.tolerable = INFINITY; /* large clusters wait for the accurate step */
  decouple(context, &step, ROUGH_TOLERANCE);
  const Proposal proposal = propose(context, &step, 1, 0);
  advance_vectors(context, &step, &proposal, system, 0);
  release(context, entry);
}
