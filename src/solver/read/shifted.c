/* Householder reduction to Hessenberg form, and elimination on the shifted matrix. */
#include "shifted.h"

/* A solution is scaled down by this whenever an entry passes it. */
static const double HUGE_ENTRY = 0x1p300;

/* Rows of H up to this, beside its norm, are the rounding errors of a matrix of low rank. */
static const double NOISE = 6 * DBL_EPSILON;

/* x <- (I - 2 u u*) x, for reflector k. */
static void reflect_column(const Context *context, const Shifted *s, ptrdiff_t k, Matrix x,
                           ptrdiff_t j) {
  const ptrdiff_t m = x.rows - k - 1;
  const Column u = column_from(s->q, k + 1, k), y = column_from(x, k + 1, j);
  axpy(context, m, -2 * dot(context, m, u, y), u, y);
}

/* Clears column k of H below the subdiagonal. `image` is scratch. */
static void reduce_column(Context *context, const Shifted *s, ptrdiff_t k, Matrix image) {
  const ptrdiff_t n = s->h.rows, m = n - k - 1;
  const Matrix u = view(s->q, k + 1, k, m, 1);
  set_zero(u);
  if (m < 2 || frobenius(context, view(s->h, k + 2, k, m - 1, 1)) <= EPS * EPS * s->norm)
    return;
  copy_matrix(view(s->h, k + 1, k, m, 1), u);
  const Complex head = at(u, 0, 0);
  put(u, 0, 0, head + frobenius(context, u) * (abs1(head) < DBL_MIN ? 1 : head / modulus(head)));
  scale_matrix(u, 1 / frobenius(context, u));
  reflect_column(context, s, k, s->h, k);
  set_zero(image);
  for (ptrdiff_t j = k + 1; j < n; j++) {
    reflect_column(context, s, k, s->h, j);
    axpy(context, n, at(s->q, j, k), column(s->h, j), column(image, 0));
  }
  for (ptrdiff_t j = n - 1; j > k; j--)
    axpy(context, n, -2 * conj(at(s->q, j, k)), column(image, 0), column(s->h, j));
  spend(context, 32.0 * (double)(n * m));
}

/* Whether the rows below k are noise, once the columns before k are reduced. */
static int is_noise_below(const Context *context, const Shifted *s, ptrdiff_t k) {
  const ptrdiff_t m = s->h.rows - k - 1;
  return frobenius(context, view(s->h, k + 1, k, m, 1)) <= NOISE * s->norm &&
         frobenius(context, view(s->h, k + 1, k, m, m + 1)) <= NOISE * s->norm;
}

Shifted open_shifted(Context *context, Matrix a, ptrdiff_t zeros) {
  const ptrdiff_t n = a.rows;
  Shifted s = {.h = duplicate_matrix(context, a), .norm = frobenius(context, a), .height = 1};
  s.q = new_like(context, a, n, n);
  s.u = new_matrix(context, n, n);
  s.multiplier = TAKE(context, n, Complex);
  s.swapped = TAKE(context, n, char);
  const Matrix image = new_like(context, a, n, 1);
  for (; s.height < n; s.height++) {
    if (n - s.height <= zeros && is_noise_below(context, &s, s.height - 1))
      break;
    reduce_column(context, &s, s.height - 1, image);
  }
  return s;
}

void apply_q(const Context *context, const Shifted *s, int adjoint, Matrix x) {
  for (ptrdiff_t k = 0; k < s->height - 1; k++)
    reflect_column(context, s, adjoint ? k : s->height - 2 - k, x, 0);
}

/* Column k of H - shift I, down to the subdiagonal, into column `to` of U. */
static void load_column(const Shifted *s, ptrdiff_t k, Complex shift, ptrdiff_t to) {
  const ptrdiff_t rows = fewer(k + 2, s->height);
  copy_matrix(view(s->h, 0, k, rows, 1), view(s->u, 0, to, rows, 1));
  put(s->u, k, to, (k < s->height ? at(s->h, k, k) : 0) - shift);
}

void set_shift(Context *context, const Shifted *s, Complex shift) {
  const ptrdiff_t n = s->h.rows;
  const double least = EPS * EPS * s->norm;
  load_column(s, n - 1, shift, n - 1);
  for (ptrdiff_t k = n - 1; k >= 0; k--) {
    const int eliminates = k > 0 && k < s->height;
    s->swapped[k] = eliminates && abs1(at(s->h, k, k - 1)) > abs1(at(s->u, k, k));
    if (s->swapped[k])
      copy_matrix(view(s->u, 0, k, k + 1, 1), view(s->u, 0, k - 1, k + 1, 1));
    if (k > 0)
      load_column(s, k - 1, shift, s->swapped[k] ? k : k - 1);
    if (abs1(at(s->u, k, k)) < least)
      put(s->u, k, k, least);
    if (eliminates) {
      s->multiplier[k] = at(s->u, k, k - 1) / at(s->u, k, k);
      axpy(context, k, -s->multiplier[k], column(s->u, k), column(s->u, k - 1));
    }
  }
  spend(context, 64.0 * (double)(n * s->height));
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
      scale *= set_entry(
          x, k,
          (at(x, k, 0) - dot(context, fewer(k, s->height), column(s->u, k), column(x, 0))) /
              conj(at(s->u, k, k)));
  } else {
    for (ptrdiff_t k = n - 1; k >= 0; k--) {
      scale *= set_entry(x, k, at(x, k, 0) / at(s->u, k, k));
      axpy(context, fewer(k, s->height), -at(x, k, 0), column(s->u, k), column(x, 0));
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

/* The left null space is that of the rows that vanish, if there are any. */
void approach_left(Context *context, const Shifted *s, Complex value, Matrix x) {
  if (value == 0 && s->height < x.rows) {
    set_zero(view(x, 0, 0, s->height, 1));
    return;
  }
  set_shift(context, s, value);
  solve_shifted(context, s, 1, x);
}
