/* Householder reduction to Hessenberg form, and elimination on the shifted matrix. */
#include "shifted.h"

/* A solution is scaled down by this whenever an entry passes it. */
static const double HUGE_ENTRY = 0x1p300;

/* M <- M (I - 2 u u*), where u is a unit column with one entry per column of M. */
static void reflect_right(const Context *context, Matrix m, Matrix u, Matrix image) {
  set_zero(image);
  for (ptrdiff_t j = 0; j < m.cols; j++)
    axpy(context, m.rows, at(u, j, 0), column(m, j), column(image, 0));
  for (ptrdiff_t j = 0; j < m.cols; j++)
    axpy(context, m.rows, -2 * conj(at(u, j, 0)), column(image, 0), column(m, j));
}

Shifted open_shifted(Context *context, Matrix a) {
  const ptrdiff_t n = a.rows;
  Shifted s = {.h = duplicate_matrix(context, a), .norm = frobenius(context, a)};
  s.q = new_like(context, a, n, n);
  s.u = new_matrix(context, n, n);
  s.multiplier = TAKE(context, n, Complex);
  s.swapped = TAKE(context, n, char);
  set_identity(s.q);
  const Matrix scratch = new_like(context, a, n, 2);
  for (ptrdiff_t k = 0; k + 2 < n; k++) {
    const ptrdiff_t m = n - k - 1;
    if (frobenius(context, view(s.h, k + 2, k, m - 1, 1)) <= EPS * EPS * s.norm)
      continue;
    const Matrix u = view(scratch, 0, 0, m, 1), image = columns_of(scratch, 1, 1);
    copy_matrix(view(s.h, k + 1, k, m, 1), u);
    const Complex head = at(u, 0, 0);
    put(u, 0, 0, head + frobenius(context, u) * (abs1(head) < DBL_MIN ? 1 : head / modulus(head)));
    scale_matrix(u, 1 / frobenius(context, u));
    for (ptrdiff_t j = k; j < n; j++) {
      const Column x = column_from(s.h, k + 1, j);
      axpy(context, m, -2 * dot(context, m, column(u, 0), x), column(u, 0), x);
    }
    reflect_right(context, columns_of(s.h, k + 1, m), u, image);
    reflect_right(context, columns_of(s.q, k + 1, m), u, image);
    spend(context, 48.0 * (double)(n * m));
  }
  return s;
}

/* Column k of H - shift I, down to the subdiagonal, into column `to` of U. */
static void load_column(const Shifted *s, ptrdiff_t k, Complex shift, ptrdiff_t to) {
  const ptrdiff_t rows = fewer(k + 2, s->h.rows);
  copy_matrix(view(s->h, 0, k, rows, 1), view(s->u, 0, to, rows, 1));
  put(s->u, k, to, at(s->h, k, k) - shift);
}

void set_shift(Context *context, const Shifted *s, Complex shift) {
  const ptrdiff_t n = s->h.rows;
  const double least = EPS * EPS * s->norm;
  load_column(s, n - 1, shift, n - 1);
  for (ptrdiff_t k = n - 1; k >= 0; k--) {
    s->swapped[k] = k > 0 && abs1(at(s->h, k, k - 1)) > abs1(at(s->u, k, k));
    if (s->swapped[k])
      copy_matrix(view(s->u, 0, k, k + 1, 1), view(s->u, 0, k - 1, k + 1, 1));
    if (k > 0)
      load_column(s, k - 1, shift, s->swapped[k] ? k : k - 1);
    if (abs1(at(s->u, k, k)) < least)
      put(s->u, k, k, least);
    if (k > 0) {
      s->multiplier[k] = at(s->u, k, k - 1) / at(s->u, k, k);
      axpy(context, k, -s->multiplier[k], column(s->u, k), column(s->u, k - 1));
    }
  }
  spend(context, 64.0 * (double)(n * n));
}

static void swap_down(Matrix x, ptrdiff_t k) {
  const Complex kept = at(x, k, 0);
  put(x, k, 0, at(x, k - 1, 0));
  put(x, k - 1, 0, kept);
}

/* x_k <- value, with all of x scaled down if that is huge. Returns the scale. */
static double set_entry(Matrix x, ptrdiff_t k, Complex value) {
  put(x, k, 0, value);
  if (abs1(value) < HUGE_ENTRY)
    return 1;
  scale_matrix(x, 1 / HUGE_ENTRY);
  return 1 / HUGE_ENTRY;
}

double solve_shifted(const Context *context, const Shifted *s, int adjoint, Matrix x) {
  const ptrdiff_t n = s->h.rows;
  double scale = 1;
  if (adjoint) {
    for (ptrdiff_t k = n - 1; k > 0; k--) {
      if (s->swapped[k])
        swap_down(x, k);
      put(x, k - 1, 0, at(x, k - 1, 0) - conj(s->multiplier[k]) * at(x, k, 0));
    }
    for (ptrdiff_t k = 0; k < n; k++)
      scale *= set_entry(x, k,
                         (at(x, k, 0) - dot(context, k, column(s->u, k), column(x, 0))) /
                             conj(at(s->u, k, k)));
  } else {
    for (ptrdiff_t k = n - 1; k >= 0; k--) {
      scale *= set_entry(x, k, at(x, k, 0) / at(s->u, k, k));
      axpy(context, k, -at(x, k, 0), column(s->u, k), column(x, 0));
    }
    for (ptrdiff_t k = 1; k < n; k++) {
      put(x, k, 0, at(x, k, 0) - s->multiplier[k] * at(x, k - 1, 0));
      if (s->swapped[k])
        swap_down(x, k);
    }
  }
  const double length = frobenius(context, x);
  scale_matrix(x, 1 / length);
  return scale / length;
}
