/* How far from 0 the eigenvalues may be that deflation has made 0. */
#include "deflated.h"

#include "../exact/residual.h"

enum { RADIUS_BISECTIONS = 7, PROBES = 4 };
/* The probes all but surely find more than 1 / 8 of the norm of a matrix, even one of rank 1. */
static const double PROBE_SAFETY = 8;

double noise_radius(Context *context, const Deflated *d, double dropped) {
  const Mark entry = mark(context);
  const ptrdiff_t n = d->a.rows, m = d->null, r = n - m;
  const Matrix work = new_matrix(context, n, 3), g = columns_of(work, 0, 1);
  const Matrix y = columns_of(work, 1, 1), image = columns_of(work, 2, 1);
  Complex *factor = TAKE(context, r, Complex);
  for (ptrdiff_t i = 0; i < n; i++)
    put(image, i, 0, generic_entry(i));
  multiply(context, d->form->w, image, g);
  double inside = dropped, outside = 2 * frobenius(context, d->a);
  for (int k = 0; k < RADIUS_BISECTIONS; k++) {
    const double radius = sqrt(inside * outside);
    Complex z = radius * generic_entry(k + 1);
    for (ptrdiff_t i = 0; i < r; i++)
      factor[i] = reciprocal(z - d->core.values[i]);
    copy_matrix(g, y);
    scale_rows(&d->core, factor, view(y, m, 0, r, 1), view(y, m, 0, r, 1));
    if (r > 0)
      multiply_add(context, 1, d->tie, view(y, m, 0, r, 1), view(y, 0, 0, m, 1));
    solve_right(context, d, &(Form){.x = y, .values = &z}, view(y, 0, 0, m, 1));
    multiply(context, d->form->x, y, image);
    *(2 * dropped * frobenius(context, image) < 1 ? &outside : &inside) = radius;
  }
  release(context, entry);
  return outside;
}

/* An estimate from above of ||K^-1||, for a core without ties. */
static double inverse_norm(Context *context, const Deflated *d) {
  Form rows = d->core;
  rows.w = view(d->form->w, d->null, 0, rows.x.cols, d->a.rows);
  const double *length = left_lengths(context, &rows);
  double sum = 0;
  for (ptrdiff_t i = 0; i < rows.x.cols; i++)
    sum += length[i] * column_norm(context, d->form->x, d->null + i) /
           (modulus(rows.values[i]) + DBL_MIN);
  return sum;
}

/* A zero z is an eigenvalue of the Schur complement B = (W_0 - C K^-1 W_K) A X_0, changed by up to
 *   radius (|z| + dropped) ||K^-1||.
 * Errors in X_0 cancel in B, so an accurate product with a few vectors measures its norm. */
double measured_radius(Context *context, const Deflated *d, double dropped, double radius) {
  const ptrdiff_t n = d->a.rows, m = d->null, r = n - m;
  if (d->steps > 1 || r == 0 || largest_entry(d->core.t) > 0)
    return radius;
  const double share = SAFETY * radius * inverse_norm(context, d);
  if (!(share < 0.5))
    return radius;
  const Matrix g = new_like(context, d->a, n, PROBES), y = new_like(context, d->a, n, PROBES);
  const Matrix top = view(g, 0, 0, m, PROBES), rest = view(g, m, 0, r, PROBES);
  for (ptrdiff_t k = 0; k < m * PROBES; k++)
    put(top, k % m, k / m, generic_entry(k));
  const Matrix probes = product(context, columns_of(d->form->x, 0, m), top);
  form_residual(context, d->a, probes, TAKE(context, PROBES, Complex), 1, y);
  multiply(context, d->form->w, y, g);
  scale_rows(&d->core, reciprocal_values(context, d), rest, rest);
  multiply_add(context, -1, d->tie, rest, top);
  return smaller((PROBE_SAFETY * frobenius(context, top) + share * dropped) / (1 - share), radius);
}
