/* The last bit of a few eigenvalues whose vectors are already right: lambda_j <- lambda_j + F_jj,
 * from their own columns of F alone. */
#include "step.h"

/* A converged vector's residual is below this, in eps ||A||. It bounds the rows of F. */
static const double CONVERGED_RESIDUAL = 16;

void polish(Context *context, Matrix a, const double *row_size, const Eigensystem *system,
            const ptrdiff_t *which, ptrdiff_t count) {
  const Mark entry = mark(context);
  const ptrdiff_t n = a.rows;
  Eigensystem part = {.values = TAKE(context, count, Complex)};
  part.right = gather_columns(context, system->right, which, count);
  part.left = gather_rows(context, system->left, which, count);
  for (ptrdiff_t c = 0; c < count; c++)
    part.values[c] = system->values[which[c]];
  const Matrix r = new_matrix(context, n, count);
  double *noise = TAKE(context, count, double);
  graded_residual(context, a, row_size, &part, r, noise);
  const Matrix f = product(context, system->left, r);
  const double *condition = row_norms(context, part.left);
  const double other_residuals = CONVERGED_RESIDUAL * EPS * frobenius(context, a);

  for (ptrdiff_t c = 0; c < count; c++) {
    const ptrdiff_t j = which[c];
    double x_sum = 0;
    for (ptrdiff_t i = 0; i < n; i++)
      x_sum += i == j ? 0 : abs1(at(f, i, c)) / modulus(system->values[i] - part.values[c]);
    const double error =
        SAFETY *
        (noise[c] + condition[c] * (rounding_noise(context, r, f, c) + other_residuals * x_sum));
    if (error < system->error[j]) {
      system->values[j] += at(f, j, c);
      system->error[j] = error;
    }
  }
  release(context, entry);
}
