/* The residual with each column in as much precision as its eigenvalue needs. */
#include "step.h"

/* For each j, the noise of the residual as row j of W sees it, per unit of residual_noise(). */
static double *residual_weights(Context *context, const double *row_size, Matrix v, Matrix w) {
  double *weight = TAKE(context, w.rows, double);
  for (ptrdiff_t i = 0; i < w.cols; i++)
    for (ptrdiff_t j = 0; j < w.rows; j++)
      weight[j] += abs2(at(w, j, i)) * row_size[i] * row_size[i];
  for (ptrdiff_t j = 0; j < w.rows; j++)
    weight[j] = sqrt(weight[j]) * largest_entry(columns_of(v, j, 1));
  return weight;
}

/* The fewest levels of precision that keep the noise below the eigenvalue's last bit. */
static int levels_for(ptrdiff_t n, double weight, Complex value) {
  int levels = 1;
  while (levels < MOST_LEVELS && !(weight * residual_noise(n, levels) <= EPS / 16 * modulus(value)))
    levels++;
  return levels;
}

void graded_residual(Context *context, Matrix a, const double *row_size, const Eigensystem *pairs,
                     Matrix r, double *noise) {
  const Mark entry = mark(context);
  const ptrdiff_t n = r.rows, k = r.cols;
  const Matrix v = pairs->right;
  const double *weight = residual_weights(context, row_size, v, pairs->left);
  int *levels = TAKE(context, k, int), least = MOST_LEVELS, most = 0;
  for (ptrdiff_t j = 0; j < k; j++) {
    levels[j] = levels_for(n, weight[j], pairs->values[j]);
    least = (int)fewer(levels[j], least);
    most = levels[j] > most ? levels[j] : most;
  }
  /* A few demanding columns are done again on their own; many set the level for all. */
  ptrdiff_t *which = TAKE(context, k, ptrdiff_t), count = 0;
  Complex *values = TAKE(context, k, Complex);
  for (ptrdiff_t j = 0; j < k; j++) {
    if (levels[j] > least) {
      values[count] = pairs->values[j];
      which[count++] = j;
    }
  }
  if (3 * count > k) {
    least = most;
    count = 0;
  }
  residual(context, a, v, pairs->values, least, r);
  if (count > 0) {
    const Matrix part = new_matrix(context, n, count);
    residual(context, a, gather_columns(context, v, which, count), values, most, part);
    scatter_columns(part, which, r);
  }
  for (ptrdiff_t j = 0; j < k; j++)
    noise[j] = residual_noise(n, levels[j] > least ? most : least) * weight[j];
  release(context, entry);
}
