/* Orthonormal vectors for a normal matrix. Rounding leaves such a matrix slightly non-normal, so
 * even exact vectors of close eigenvalues are oblique. The nearest unitary matrix to V serves as
 * well, and keeps real vectors real and conjugate ones conjugate. */
#include <string.h>

#include "finish.h"

enum { MOST_POLAR_STEPS = 60 };
/* The residual, over ||A||, that orthonormal vectors may have where the oblique ones have less. */
static const double RESIDUAL_ALLOWANCE = 6e-15;

/* Schur's test, ||A||^2 = sum |lambda|^2, as far as rounding lets it tell. */
static int may_be_normal(double norm, const Eigensystem *system) {
  double sum = 0;
  for (ptrdiff_t j = 0; j < system->right.cols; j++)
    sum += abs2(system->values[j]);
  return fabs(norm * norm - sum) <= 1e-12 * norm * norm;
}

/* Q <- its unitary polar factor, by Newton-Schulz steps Q <- Q - Q (Q* Q - I) / 2. `adjoint` ends
 * as Q*. Returns whether they converged. */
static int polar_factor(Context *context, Matrix q, Matrix adjoint) {
  const ptrdiff_t n = q.rows;
  const Matrix defect = new_matrix(context, n, n);
  double size = INFINITY;
  for (int step = 0; step < MOST_POLAR_STEPS && size * size > EPS; step++) {
    copy_adjoint(q, adjoint);
    multiply(context, adjoint, q, defect);
    /* The steps need ||Q||_2^2 < 3. The Gram matrix's largest column sum bounds it. */
    double bound = 0;
    for (ptrdiff_t j = 0; j < n; j++) {
      double sum = 0;
      for (ptrdiff_t i = 0; i < n; i++)
        sum += abs1(at(defect, i, j));
      bound = larger(sum, bound);
    }
    if (step == 0 && bound > 2) {
      scale_matrix(q, sqrt(2 / bound));
      scale_matrix(defect, 2 / bound);
    }
    for (ptrdiff_t j = 0; j < n; j++)
      put(defect, j, j, at(defect, j, j) - 1);
    size = frobenius(context, defect);
    multiply(context, q, defect, adjoint);
    add_matrix(context, -0.5, adjoint, q);
  }
  copy_adjoint(q, adjoint);
  return size * size <= EPS;
}

void orthonormalise_if_normal(Context *context, Matrix a, int hermitian, const Eigensystem *system,
                              double *norms) {
  const ptrdiff_t n = a.rows;
  const double norm = frobenius(context, a);
  if (!hermitian && !(may_be_normal(norm, system) && frobenius(context, system->left) < 1e7))
    return;
  const Mark entry = mark(context);
  const Matrix q = duplicate_matrix(context, system->right), adjoint = new_matrix(context, n, n);
  double *new_norms = TAKE(context, n, double);
  if (polar_factor(context, q, adjoint)) {
    residual_norms(context, a, q, system->values, new_norms);
    if (hermitian ||
        largest_of(new_norms, n) <= larger(RESIDUAL_ALLOWANCE * norm, 2 * largest_of(norms, n))) {
      copy_matrix(q, system->right);
      copy_matrix(adjoint, system->left);
      memcpy(norms, new_norms, (size_t)n * sizeof(double));
    }
  }
  release(context, entry);
}
