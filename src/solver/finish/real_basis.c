/* Real vectors for a repeated real eigenvalue, whose computed ones are any complex mixture. */
#include "finish.h"

/* Relative to ||A||: real eigenvalues further apart than this do not share their vectors. */
static const double LARGEST_SPREAD = 1e-13;
/* Vectors with less than this outside each other's span mark a Jordan block, and are left alone. */
static const double LEAST_INDEPENDENCE = 1e-6;

typedef struct {
  const Context *context;
  Matrix parts;
  Column q;
  double *length2;
} Projection;

/* Takes q out of a column, and measures what is left. */
static void project_column(void *data, ptrdiff_t c, int thread) {
  const Projection *p = data;
  const ptrdiff_t n = p->parts.rows;
  const Column x = column(p->parts, c);
  (void)thread;
  if (p->q.re)
    axpy(p->context, n, -dot(p->context, n, p->q, x), p->q, x);
  p->length2[c] = creal(dot(p->context, n, x, x));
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
  Projection projection = {context, parts, {NULL, NULL}, TAKE(context, 2 * k, double)};
  for (ptrdiff_t a = 0; a < k; a++) {
    for_columns(context, n, 2 * k, project_column, &projection);
    ptrdiff_t best = 0;
    for (ptrdiff_t c = 1; c < 2 * k; c++)
      best = projection.length2[c] > projection.length2[best] ? c : best;
    const double length = sqrt(projection.length2[best]);
    if (!(length >= LEAST_INDEPENDENCE))
      return 0;
    copy_matrix(columns_of(parts, best, 1), columns_of(basis, a, 1));
    scale_matrix(columns_of(basis, a, 1), 1 / length);
    projection.q = column(basis, a);
  }
  return 1;
}

int realise_repeated(Context *context, const Eigensystem *system, double norm,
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
