/* Inverse iteration against the original matrix, for vectors that balancing or a near-singular V
 * has left with a large residual. */
#include "finish.h"
#include "shifted.h"

enum { MOST_MOVES = 40 };
/* Left residuals, over ||A||: above the first W is suspect, above the second it is of no use. */
static const double SUSPECT_LEFT = 1e-13, USELESS_LEFT = 1e-8;

typedef struct {
  Shifted shifted;
  Matrix x, u, best; /* single columns, in the coordinates of H */
} Repairer;

static Repairer open_repairer(Context *context, Matrix a) {
  const Shifted shifted = open_shifted(context, a);
  const Matrix columns = new_matrix(context, a.rows, 3);
  return (Repairer){shifted, columns_of(columns, 0, 1), columns_of(columns, 1, 1),
                    columns_of(columns, 2, 1)};
}

/* x <- Q* from, at unit length, with a trace of every direction so that none is missed. */
static void enter(const Context *context, const Repairer *r, Matrix from, ptrdiff_t seed) {
  const ptrdiff_t n = from.rows;
  const double length = frobenius(context, from);
  const int usable = length >= DBL_MIN && isfinite(length);
  for (ptrdiff_t i = 0; i < n; i++)
    put(r->x, i, 0,
        1e-8 * creal(generic_entry(i + seed * n)) +
            (usable ? dot(context, n, column(r->shifted.q, i), column(from, 0)) / length : 0));
  scale_matrix(r->x, 1 / frobenius(context, r->x));
}

/* to <- Q x */
static void leave(const Context *context, const Repairer *r, Matrix x, Matrix to) {
  set_zero(to);
  for (ptrdiff_t i = 0; i < x.rows; i++)
    axpy(context, x.rows, at(x, i, 0), column(r->shifted.q, i), column(to, 0));
}

/* Leaves in `best` the vector of least residual. If even that is above the goal, the value moves
 * by Newton steps on the least singular value, by no more than its error. Returns the residual. */
static double least_residual(Context *context, const Repairer *r, double goal, int real,
                             Complex *value, double error) {
  const ptrdiff_t n = r->x.rows;
  /* An offset shift favours no vector of a repeated eigenvalue, so they stay independent. */
  set_shift(context, &r->shifted, *value + goal / 2);
  double least = solve_shifted(context, &r->shifted, 0, r->x) + goal / 2;
  copy_matrix(r->x, r->best);
  const Complex origin = *value;
  Complex shift = origin;
  for (int move = 0; move < MOST_MOVES && least > goal && modulus(shift - origin) <= error;
       move++) {
    double sigma = 0;
    set_shift(context, &r->shifted, shift);
    for (int pass = 0; pass < 2; pass++) {
      solve_shifted(context, &r->shifted, 1, r->x);
      copy_matrix(r->x, r->u);
      sigma = solve_shifted(context, &r->shifted, 0, r->x);
    }
    if (sigma < least) {
      least = sigma;
      *value = shift;
      copy_matrix(r->x, r->best);
    }
    const Complex step = sigma / dot(context, n, column(r->u, 0), column(r->x, 0));
    shift += real ? creal(step) : step;
  }
  return least;
}

/* Scales row j of W so that its product with column j of V is 1, as far as the range allows. */
static void match_left(const Context *context, const Eigensystem *system, ptrdiff_t j) {
  const ptrdiff_t n = system->right.rows;
  const Matrix row = view(system->left, j, 0, 1, n);
  const double least = ldexp(1, -LARGEST_LEFT_EXPONENT);
  scale_matrix(row, 1 / frobenius(context, row));
  Complex cosine = 0;
  for (ptrdiff_t i = 0; i < n; i++)
    cosine += at(row, 0, i) * at(system->right, i, j);
  scale_matrix(row, 1 / (abs1(cosine) > least ? cosine : least));
}

static void repair_right(Context *context, Matrix a, double tolerance, const ptrdiff_t *partner,
                         const Eigensystem *system, const double *norms) {
  const Mark entry = mark(context);
  const Repairer r = open_repairer(context, a);
  for (ptrdiff_t j = 0; j < a.rows; j++) {
    if (norms[j] <= tolerance || (partner && cimag(system->values[j]) < 0))
      continue;
    const Matrix v = columns_of(system->right, j, 1);
    Complex value = system->values[j];
    enter(context, &r, v, j);
    const double least = least_residual(context, &r, tolerance / 2, partner && partner[j] == j,
                                        &value, system->error[j]);
    if (!(least < norms[j]) || (partner && partner[j] != j && cimag(value) == 0))
      continue;
    leave(context, &r, r.best, v);
    if (partner && cimag(value) < 0) { /* It crossed the real axis; its conjugate serves as well. */
      value = conj(value);
      for (ptrdiff_t i = 0; i < v.rows; i++)
        put(v, i, 0, conj(at(v, i, 0)));
    }
    system->error[j] += modulus(value - system->values[j]);
    system->values[j] = value;
    match_left(context, system, j);
    if (partner && partner[j] != j) {
      system->values[partner[j]] = conj(value);
      system->error[partner[j]] = system->error[j];
    }
  }
  if (partner)
    mirror_vectors(system, partner);
  release(context, entry);
}

/* For each row w of W, ||w A - lambda w|| / (||w|| ||A||). */
static void left_residuals(Context *context, Matrix a, const Eigensystem *system,
                           double *relative) {
  const Mark entry = mark(context);
  const Matrix w = system->left, r = product(context, w, a);
  for (ptrdiff_t j = 0; j < w.cols; j++)
    for (ptrdiff_t i = 0; i < w.rows; i++)
      put(r, i, j, at(r, i, j) - system->values[i] * at(w, i, j));
  const double *size = row_norms(context, r), *length = row_norms(context, w);
  const double norm = frobenius(context, a) + DBL_MIN;
  for (ptrdiff_t i = 0; i < w.rows; i++)
    relative[i] = size[i] / length[i] / norm;
  release(context, entry);
}

static void repair_left(Context *context, Matrix a, const Eigensystem *system,
                        const double *relative) {
  const Mark entry = mark(context);
  const ptrdiff_t n = a.rows;
  const Repairer r = open_repairer(context, a);
  for (ptrdiff_t j = 0; j < n; j++) {
    if (relative[j] <= USELESS_LEFT)
      continue;
    enter(context, &r, columns_of(system->right, j, 1), j);
    set_shift(context, &r.shifted, system->values[j]);
    solve_shifted(context, &r.shifted, 1, r.x);
    leave(context, &r, r.x, r.u);
    copy_adjoint(r.u, view(system->left, j, 0, 1, n));
    match_left(context, system, j);
  }
  release(context, entry);
}

void repair(Context *context, Matrix a, double tolerance, int rescaled, const ptrdiff_t *partner,
            const Eigensystem *system, double *norms) {
  const ptrdiff_t n = a.rows;
  const int damaged = largest_of(norms, n) > tolerance;
  if (damaged) {
    repair_right(context, a, tolerance, partner, system, norms);
    residual_norms(context, a, system->right, system->values, norms);
  }
  if ((!damaged && !rescaled) || (damaged && invert_if_sound(context, system)))
    return;
  const Mark entry = mark(context);
  double *relative = TAKE(context, n, double);
  left_residuals(context, a, system, relative);
  const double worst = largest_of(relative, n);
  if (worst > SUSPECT_LEFT && (damaged || !invert_if_sound(context, system)) &&
      worst > USELESS_LEFT)
    repair_left(context, a, system, relative);
  release(context, entry);
}
