/* The start and the end of a step. */
#include <string.h>

#include "step.h"

Step new_step(Context *context, const Complex *values, Matrix f, Matrix rest) {
  const ptrdiff_t n = f.rows;
  Step step = {.n = n, .values = values, .f = f, .rest = rest};
  step.condition = TAKE(context, 3 * n, double);
  step.noise = step.condition + n;
  step.unsettled = step.noise + n;
  step.diagonal = TAKE(context, 2 * n, Complex);
  step.shift = step.diagonal + n;
  step.clusters = new_groups(context, n);
  step.x = new_matrix(context, n, n);
  return step;
}

int find_inverse(Context *context, const Eigensystem *system, Matrix copy) {
  if (invert_destructively(context, copy, system->left))
    return 1;
  copy_adjoint(system->right, system->left);
  scale_by_power(system->left, LARGEST_LEFT_EXPONENT);
  return 0;
}

int advance_vectors(Context *context, const Step *step, const Proposal *proposal,
                    const Eigensystem *system, int left) {
  const Matrix v = system->right, w = system->left;
  int transformed = 0;
  (step->rough ? multiply_roughly : multiply)(context, v, step->x, step->f);
  add_matrix(context, 1, step->f, v);
  if (left && step->x_norm * step->x_norm <= EPS) {
    multiply(context, step->x, w, step->f);
    add_matrix(context, -1, step->f, w);
  } else if (left) {
    copy_matrix(v, step->f);
    find_inverse(context, system, step->f);
  }
  /* Z^-1 is applied as a factor: a Jordan block makes the final V too singular to invert. */
  for (ptrdiff_t g = 0; g < step->clusters.count; g++) {
    const Eigensystem *inner = &proposal->solved[g];
    const ptrdiff_t *members = group_members(&step->clusters, g), k = inner->right.rows;
    if (k == 0)
      continue;
    transform_columns(context, v, members, inner->right);
    if (left)
      transform_rows(context, inner->left, members, w);
    for (ptrdiff_t b = 0; b < k; b++)
      for (ptrdiff_t a = 0; a < k; a++)
        put(step->rest, members[a], members[b], 0);
    transformed = 1;
  }
  if (left)
    normalise(context, v, w);
  memcpy(system->values, proposal->values, (size_t)step->n * sizeof(Complex));
  return transformed;
}
