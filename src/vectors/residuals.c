/* The residuals of eigenvectors against A itself, in double precision. */
#include "vectors/vectors.h"

#include "linalg/multiprecision/residual.h"

Residuals new_residuals(Context *context, const Decomposition *decomp, const char *wanted,
                        double *norms) {
  return (Residuals){new_like(context, decomp->x, decomp->x.rows, decomp->x.cols), norms, wanted};
}

void measure_residuals(Context *context, Matrix a, const Decomposition *decomp, const char *chosen,
                       const Residuals *residuals) {
  for (ptrdiff_t first = 0, end = 0; first < a.rows; first = ++end) {
    while (end < a.rows && chosen[end])
      end++;
    if (end == first)
      continue;
    eigen_residual(context, a, columns_of(decomp->x, first, end - first), decomp->values + first, 0,
                   columns_of(residuals->r, first, end - first));
    for (ptrdiff_t j = first; j < end; j += width_at(decomp, j)) {
      const Matrix x = columns_of(decomp->x, j, width_at(decomp, j));
      /* A unit vector that has underflowed to zero is no eigenvector. */
      const double norm = frobenius(context, x) > 0.5
                              ? frobenius(context, columns_of(residuals->r, j, x.cols))
                              : INFINITY;
      residuals->norms[j] = residuals->norms[j + x.cols - 1] = norm;
    }
  }
}

double *left_residuals(Context *context, Matrix a, const Decomposition *decomp) {
  Decomposition residual = *decomp;
  residual.w = decomp->t;
  scale_rows(decomp, decomp->values, decomp->w, residual.w);
  multiply_add(context, -1, decomp->w, a, residual.w);
  double *size = left_lengths(context, &residual);
  const double *length = left_lengths(context, decomp);
  for (ptrdiff_t j = 0; j < a.rows; j++)
    size[j] = nan_as_infinity(size[j] / length[j]);
  return size;
}
