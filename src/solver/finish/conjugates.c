/* The structure of a real matrix, which complex arithmetic keeps only up to its errors. */
#include "finish.h"

/* Relative to ||A||: a larger imaginary part is not dropped merely for lying within its error. */
static const double LARGEST_NOISE = 1e-10;
/* Relative to ||A||: real eigenvalues further apart than this do not share their vectors. */
static const double LARGEST_SPREAD = 1e-13;
/* Vectors with less than this outside each other's span mark a Jordan block, and are left alone. */
static const double LEAST_INDEPENDENCE = 1e-6;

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

/* basis <- a real orthonormal basis of the span of V's columns at `members`, from their real and
 * imaginary parts by Gram-Schmidt with pivoting. Returns 0 if they are too near dependent. */
static int real_basis(Context *context, Matrix v, const ptrdiff_t *members, Matrix basis) {
  const ptrdiff_t n = v.rows, k = basis.cols;
  const Matrix parts = new_matrix(context, n, 2 * k);
  for (ptrdiff_t a = 0; a < k; a++) {
    for (ptrdiff_t i = 0; i < n; i++) {
      put(parts, i, 2 * a, creal(at(v, i, members[a])));
      put(parts, i, 2 * a + 1, cimag(at(v, i, members[a])));
    }
  }
  for (ptrdiff_t a = 0; a < k; a++) {
    ptrdiff_t best = 0;
    double longest = 0;
    for (ptrdiff_t c = 0; c < 2 * k; c++) {
      const double length2 = creal(dot(context, n, column(parts, c), column(parts, c)));
      best = length2 > longest ? c : best;
      longest = larger(length2, longest);
    }
    if (sqrt(longest) < LEAST_INDEPENDENCE)
      return 0;
    const Column q = column(basis, a);
    copy_matrix(columns_of(parts, best, 1), columns_of(basis, a, 1));
    scale_matrix(columns_of(basis, a, 1), 1 / sqrt(longest));
    for (ptrdiff_t c = 0; c < 2 * k; c++)
      axpy(context, n, -dot(context, n, q, column(parts, c)), q, column(parts, c));
    spend(context, 100.0 * (double)(n * k));
  }
  return 1;
}

/* Gives each repeated real eigenvalue a real basis, with W_C <- (W_C V_C)^-1 W_C to match.
 * Returns whether there is any. */
static int realise_repeated(Context *context, const Eigensystem *system, double norm,
                            const ptrdiff_t *partner) {
  const ptrdiff_t n = system->right.rows;
  const Complex *values = system->values;
  Groups groups = new_groups(context, n);
  for (ptrdiff_t j = 0; j < n; j++)
    for (ptrdiff_t i = 0; partner[j] == j && i < j; i++)
      if (partner[i] == i &&
          abs1(values[i] - values[j]) <=
              smaller(4 * (system->error[i] + system->error[j] + EPS * abs1(values[j])),
                      LARGEST_SPREAD * norm))
        link_indices(&groups, i, j);
  list_groups(&groups);
  for (ptrdiff_t g = 0; g < groups.count; g++) {
    const Mark entry = mark(context);
    const ptrdiff_t *members = group_members(&groups, g), k = group_size(&groups, g);
    const Matrix basis = new_matrix(context, n, k), inverse = new_matrix(context, k, k);
    const Mark scratch = mark(context);
    int found = real_basis(context, system->right, members, basis);
    release(context, scratch);
    if (found) {
      const Matrix coordinates =
          product(context, gather_rows(context, system->left, members, k), basis);
      found = frobenius(context, coordinates) < 1 / LEAST_INDEPENDENCE &&
              invert(context, coordinates, inverse);
    }
    release(context, scratch);
    if (found) {
      scatter_columns(basis, members, system->right);
      transform_rows(context, inverse, members, system->left);
    }
    release(context, entry);
  }
  return groups.count > 0;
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
    mirror_vectors(system, partner);
    normalise(context, system->right, system->left);
    /* Refined vectors of simple eigenvalues change by rounding errors only, and W still fits. */
    if (moved && invertible)
      invert_if_sound(context, system);
  }
  release(context, entry);
}
