/* The structure of a real matrix, which complex arithmetic keeps only up to its errors. */
#include "finish.h"

/* Relative to ||A||: a larger imaginary part is not dropped merely for lying within its error. */
static const double LARGEST_NOISE = 1e-10;

static void make_real(const Eigensystem *system, ptrdiff_t j, ptrdiff_t *partner) {
  system->error[j] += fabs(cimag(system->values[j]));
  system->values[j] = creal(system->values[j]);
  partner[j] = j;
}

/* The free eigenvalue below the real axis that is nearest to the conjugate of number i, or -1. */
static ptrdiff_t nearest_mirror(const Complex *values, const ptrdiff_t *partner, ptrdiff_t n,
                                ptrdiff_t i) {
  ptrdiff_t best = -1;
  double least = INFINITY;
  for (ptrdiff_t j = 0; j < n; j++) {
    if (partner[j] < 0 && cimag(values[j]) < 0 && abs1(values[j] - conj(values[i])) < least) {
      least = abs1(values[j] - conj(values[i]));
      best = j;
    }
  }
  return best;
}

/* Pairs the eigenvalues or makes them real, the cheapest moves first. */
static void pair_values(Context *context, const Eigensystem *system, ptrdiff_t n, double norm,
                        ptrdiff_t *partner) {
  Complex *values = system->values;
  double *error = system->error;
  for (ptrdiff_t j = 0; j < n; j++) {
    partner[j] = -1;
    if (!(fabs(cimag(values[j])) >
          larger(EPS * modulus(values[j]), smaller(error[j], LARGEST_NOISE * norm))))
      make_real(system, j, partner);
  }
  int pending = 1;
  for (double reach = EPS * norm; pending; reach *= 2) {
    for (ptrdiff_t i = 0; i < n; i++) {
      const ptrdiff_t j =
          partner[i] < 0 && cimag(values[i]) > 0 ? nearest_mirror(values, partner, n, i) : -1;
      if (j >= 0 &&
          modulus(values[j] - conj(values[i])) <= smaller(reach, cimag(values[i] - values[j]))) {
        values[j] = conj(values[i]);
        error[i] = error[j] = larger(error[i], error[j]);
        partner[i] = j;
        partner[j] = i;
      }
      spend(context, 16.0 * (double)n);
    }
    pending = 0;
    for (ptrdiff_t i = 0; i < n; i++) {
      if (partner[i] < 0 && fabs(cimag(values[i])) <= reach)
        make_real(system, i, partner);
      pending |= partner[i] < 0;
    }
  }
}

static void drop_imaginary(Matrix x) {
  for (ptrdiff_t j = 0; j < x.cols; j++)
    for (ptrdiff_t i = 0; i < x.rows; i++)
      x.im[i + j * x.ld] = 0;
}

/* A Jordan block may split across the real axis, into a pair whose left vectors are imaginary.
 * Turning those keeps them, where dropping their imaginary parts would leave only noise. */
static void turn_imaginary_left(Matrix w, const ptrdiff_t *partner) {
  for (ptrdiff_t j = 0; j < w.rows; j++) {
    double excess = 0;
    for (ptrdiff_t i = 0; partner[j] == j && i < w.cols; i++)
      excess += fabs(cimag(at(w, j, i))) - fabs(creal(at(w, j, i)));
    if (excess > 0)
      scale_matrix(view(w, j, 0, 1, w.cols), make_complex(0, 1));
  }
}

void mirror_vectors(const Eigensystem *system, const ptrdiff_t *partner) {
  const Matrix v = system->right, w = system->left;
  const ptrdiff_t n = v.rows;
  for (ptrdiff_t j = 0; j < n; j++) {
    if (partner[j] == j)
      drop_imaginary(columns_of(v, j, 1));
    for (ptrdiff_t i = 0; cimag(system->values[j]) < 0 && i < n; i++)
      put(v, i, j, conj(at(v, i, partner[j])));
  }
  for (ptrdiff_t i = 0; i < n; i++) {
    for (ptrdiff_t j = 0; j < n; j++) {
      if (partner[j] == j)
        put(w, j, i, creal(at(w, j, i)));
      else if (cimag(system->values[j]) < 0)
        put(w, j, i, conj(at(w, partner[j], i)));
    }
  }
}

void impose_conjugacy(Context *context, Matrix a, const Eigensystem *system, ptrdiff_t *partner) {
  const Mark entry = mark(context);
  const double norm = frobenius(context, a) + DBL_MIN / EPS;
  pair_values(context, system, a.rows, norm, partner);
  if (system->left.rows > 0) {
    const int invertible = frobenius(context, system->left) < LARGEST_INVERTIBLE;
    fix_phases(context, system->right, system->left);
    const int moved = realise_repeated(context, system, norm, partner) ||
                      largest_of(system->error, a.rows) > EPS * norm / (double)a.rows;
    turn_imaginary_left(system->left, partner);
    mirror_vectors(system, partner);
    normalise(context, system->right, system->left);
    /* Refined vectors of simple eigenvalues change by rounding errors only, and W still fits. */
    if (moved && invertible)
      invert_if_sound(context, system);
  }
  release(context, entry);
}
