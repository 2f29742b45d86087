/* Eigenvectors of a block triangular matrix. In the eigenvectors of its diagonal blocks it is an
 * upper triangular T with diagonal blocks that are diagonal, and substitution solves that. */
#include "finish.h"

/* A vector under substitution is scaled down by 2^-this whenever an entry passes 2^this. */
enum { RESCALE_EXPONENT = 200 };
/* A tie this many times its row's noise is real, whatever lies between. */
static const double MOST_MAGNIFIED = 1e9;

typedef struct {
  Matrix t;
  const Eigensystem *system;
  const ptrdiff_t *start, *end; /* of each index's block */
  const double *noise;          /* of each row of T */
  int *exponent;                /* per eigenvalue, how far its two vectors were scaled down */
  double radius;                /* the largest eigenvalue, or 1 if all are 0 */
  int defective;
} Coupling;

/* The distance below which eigenvalues i and j cannot be told apart. */
static double resolution(const Coupling *c, ptrdiff_t i, ptrdiff_t j) {
  const double last_bit = EPS * larger(abs1(c->system->values[j]), EPS * c->radius);
  return c->system->error[i] + c->system->error[j] + larger(last_bit, DBL_MIN / EPS);
}

/* Whether the tie between the equal eigenvalues i < j is rounding noise: that of row i, or that of
 * a row between them, magnified by the division by its gap. */
static int is_noise(const Coupling *c, ptrdiff_t i, ptrdiff_t j, double tie) {
  double noise = c->noise[i];
  for (ptrdiff_t k = c->end[i];
       k < c->start[j] && tie > noise && tie < MOST_MAGNIFIED * c->noise[i]; k++) {
    const double gap = abs1(c->system->values[j] - c->system->values[k]);
    if (gap > resolution(c, k, j))
      noise += (abs1(at(c->t, i, k)) * c->noise[k] + c->noise[i] * abs1(at(c->t, k, j))) / gap;
  }
  return tie <= noise;
}

/* *entry <- sum / (lambda_j - lambda_i), for i < j in a vector whose entries reach `size`. Returns
 * 0 if both are noise: the eigenvalue is then repeated, and any value of the entry will do. */
static int divide_by_gap(Coupling *c, ptrdiff_t i, ptrdiff_t j, Complex sum, double size,
                         Complex *entry) {
  const double least = resolution(c, i, j);
  Complex gap = c->system->values[j] - c->system->values[i];
  if (abs1(gap) <= least) {
    if (is_noise(c, i, j, abs1(sum) / size))
      return 0;
    c->defective = 1;
    gap = gap == 0 ? EPS * c->radius : gap;
  }
  *entry = sum == 0 ? 0 : sum / gap;
  return 1;
}

/* Keeps a vector in range after it gained `entry`. Returns the new size of its entries. */
static double rescale(Matrix x, Complex entry, double size, int *exponent) {
  size = larger(abs1(entry), size);
  if (size < ldexp(1, RESCALE_EXPONENT) || isinf(size))
    return size;
  const int power = exponent_of(size);
  scale_by_power(x, -power);
  *exponent += power;
  return 1;
}

static void substitute_right(const Context *context, Coupling *c, ptrdiff_t j, Matrix x) {
  double size = 1;
  put(x, j, 0, 1);
  axpy(context, c->start[j], 1, column(c->t, j), column(x, 0));
  for (ptrdiff_t i = c->start[j] - 1; i >= 0; i--) {
    Complex entry = 0;
    divide_by_gap(c, i, j, at(x, i, 0), size, &entry);
    put(x, i, 0, entry);
    size = rescale(x, entry, size, &c->exponent[j]);
    if (entry != 0)
      axpy(context, c->start[i], at(x, i, 0), column(c->t, i), column(x, 0));
  }
}

/* y is the conjugate of a row of U^-1. A free entry makes it orthogonal to that column of U. */
static void substitute_left(const Context *context, Coupling *c, Matrix u, ptrdiff_t i, Matrix y) {
  double size = 1;
  const Column known = column_from(y, i, 0);
  put(y, i, 0, 1);
  for (ptrdiff_t j = c->end[i]; j < u.rows; j++) {
    const ptrdiff_t count = c->start[j] - i;
    Complex entry = 0;
    if (!divide_by_gap(c, i, j, -dot(context, count, known, column_from(c->t, i, j)), size,
                       &entry) &&
        abs1(at(u, j, j)) > EPS * EPS)
      entry = -dot(context, count, known, column_from(u, i, j)) / at(u, j, j);
    put(y, j, 0, conj(entry));
    size = rescale(y, entry, size, &c->exponent[i]);
  }
}

int couple_blocks(Context *context, Matrix a, BlockForm form, const Eigensystem *system) {
  const Mark entry = mark(context);
  const ptrdiff_t n = a.rows;
  const Matrix v = system->right, w = system->left;
  ptrdiff_t *start = TAKE(context, 2 * n, ptrdiff_t), *end = start + n;
  double *noise = row_norms(context, w);
  const double *row_size = row_norms(context, a);
  for (ptrdiff_t b = 0; b < form.count; b++) {
    const ptrdiff_t first = form.start[b], count = form.start[b + 1] - first;
    const double size = largest_of(row_size + first, count);
    const double condition = largest_of(noise + first, count);
    for (ptrdiff_t i = first; i < first + count; i++) {
      start[i] = first;
      end[i] = first + count;
      noise[i] = 16 * (EPS * condition * size + smaller(system->error[i], 1e-12 * size));
    }
  }
  const Matrix u = product(context, w, a), y = new_matrix(context, n, n);
  const double radius = largest_modulus(system->values, n);
  Coupling c = {product(context, u, v),  system, start, end, noise, TAKE(context, n, int),
                radius > 0 ? radius : 1, 0};
  set_zero(u);
  set_zero(y);
  for (ptrdiff_t j = 0; j < n; j++) {
    substitute_right(context, &c, j, columns_of(u, j, 1));
    spend(context, 16.0 * (double)(j * j));
  }
  for (ptrdiff_t i = 0; i < n; i++) {
    substitute_left(context, &c, u, i, columns_of(y, i, 1));
    spend(context, 16.0 * (double)((n - i) * (n - i)));
  }

  multiply(context, v, u, c.t);
  copy_matrix(c.t, v);
  copy_adjoint(y, u);
  multiply(context, u, w, c.t);
  copy_matrix(c.t, w);
  /* The lengths go into the exponents first, where they cannot overflow W. */
  for (ptrdiff_t j = 0; j < n; j++) {
    const double length = column_norm(context, v, j);
    const int power = isfinite(length) ? exponent_of(length) : 0;
    scale_by_power(columns_of(v, j, 1), -power);
    c.exponent[j] += power;
  }
  scale_rows_by_powers(context, w, c.exponent);
  normalise(context, v, w);
  release(context, entry);
  /* The two substitutions round differently, which shows in W V where eigenvalues are close. */
  if (!c.defective && frobenius(context, w) < LARGEST_INVERTIBLE)
    invert_if_sound(context, system);
  return c.defective;
}
