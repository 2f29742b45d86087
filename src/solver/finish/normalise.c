/* Scalings of the eigenvectors that keep W = V^-1. */
#include <limits.h>

#include "finish.h"

Eigensystem new_eigensystem(Context *context, ptrdiff_t n) {
  Eigensystem system = {.values = TAKE(context, n, Complex)};
  system.error = TAKE(context, n, double);
  system.right = new_matrix(context, n, n);
  system.left = new_matrix(context, n, n);
  return system;
}

int invert_if_sound(Context *context, const Eigensystem *system) {
  const Mark entry = mark(context);
  const Matrix inverse = new_matrix(context, system->left.rows, system->left.cols);
  const int sound =
      invert(context, system->right, inverse) && frobenius(context, inverse) < LARGEST_INVERTIBLE;
  if (sound)
    copy_matrix(inverse, system->left);
  release(context, entry);
  return sound;
}

/* V <- V diag(factor)^-1 and W <- diag(factor) W, for factors that come from V's columns. */
typedef struct {
  const Context *context;
  Matrix v, w;
  Complex *factor;
} Rescaling;

static void scale_rows_in_column(void *data, ptrdiff_t j, int thread) {
  const Rescaling *r = data;
  const Column x = column(r->w, j);
  (void)thread;
  for (ptrdiff_t i = 0; i < r->w.rows; i++) {
    const double re = x.re[i], im = x.im[i], p = creal(r->factor[i]), q = cimag(r->factor[i]);
    x.re[i] = p * re - q * im;
    x.im[i] = p * im + q * re;
  }
}

static void rescale(Context *context, Matrix v, Matrix w, Task divide_column) {
  const Mark entry = mark(context);
  Rescaling rescaling = {context, v, w, TAKE(context, v.cols, Complex)};
  for_columns(context, v.rows, v.cols, divide_column, &rescaling);
  for_columns(context, w.rows, w.cols, scale_rows_in_column, &rescaling);
  release(context, entry);
}

static void divide_by_length(void *data, ptrdiff_t j, int thread) {
  const Rescaling *r = data;
  const double length = column_norm(r->context, r->v, j);
  (void)thread;
  r->factor[j] = length >= DBL_MIN && length <= DBL_MAX && fabs(length - 1) > EPS ? length : 1;
  if (r->factor[j] != 1)
    scale_matrix(columns_of(r->v, j, 1), 1 / length);
}

void normalise(Context *context, Matrix v, Matrix w) {
  rescale(context, v, w, divide_by_length);
}

static int capped(int exponent) {
  return exponent < LARGEST_LEFT_EXPONENT ? exponent : LARGEST_LEFT_EXPONENT;
}

void scale_rows_by_powers(Context *context, Matrix w, const int *exponent) {
  const Mark entry = mark(context);
  const double *norm = row_norms(context, w);
  for (ptrdiff_t i = 0; i < w.rows; i++) {
    const int now = isfinite(norm[i]) ? exponent_of(norm[i]) : 0;
    scale_by_power(view(w, i, 0, 1, w.cols), capped(now + exponent[i]) - now);
  }
  release(context, entry);
}

/* The exponent of the largest x_k 2^(sign exponents[k]), for a single row or column x. */
static int top_exponent(Matrix x, int sign, const int *exponents) {
  int top = INT_MIN / 4;
  for (ptrdiff_t k = 0; k < x.rows * x.cols; k++) {
    const double size = abs1(x.cols == 1 ? at(x, k, 0) : at(x, 0, k));
    if (size > 0 && isfinite(size) && exponent_of(size) + sign * exponents[k] > top)
      top = exponent_of(size) + sign * exponents[k];
  }
  return top;
}

void unbalance(Context *context, const int *exponents, Matrix v, Matrix w) {
  const ptrdiff_t n = v.rows;
  for (ptrdiff_t j = 0; j < n; j++) {
    const int top = top_exponent(columns_of(v, j, 1), 1, exponents);
    const int left_top = top_exponent(view(w, j, 0, 1, n), -1, exponents);
    const int left_shift = capped(left_top + top) - left_top;
    for (ptrdiff_t i = 0; i < n; i++) {
      put(v, i, j, scale_complex(at(v, i, j), exponents[i] - top));
      put(w, j, i, scale_complex(at(w, j, i), left_shift - exponents[i]));
    }
    spend(context, 400.0 * (double)n);
  }
  normalise(context, v, w);
}

Complex fix_phase(Matrix x) {
  ptrdiff_t top = 0;
  double top2 = 0;
  /* The margin lets the first of several equal entries win, whatever their rounding errors. */
  for (ptrdiff_t i = 0; i < x.rows; i++) {
    if (abs2(at(x, i, 0)) > top2) {
      top = i;
      top2 = abs2(at(x, i, 0)) * (1 + 1e-12);
    }
  }
  const double size = modulus(at(x, top, 0));
  const Complex phase = size > 0 ? at(x, top, 0) / size : 1;
  scale_matrix(x, conj(phase));
  put(x, top, 0, size);
  return phase;
}

static void divide_by_phase(void *data, ptrdiff_t j, int thread) {
  const Rescaling *r = data;
  (void)thread;
  r->factor[j] = fix_phase(columns_of(r->v, j, 1));
}

void fix_phases(Context *context, Matrix v, Matrix w) {
  rescale(context, v, w, divide_by_phase);
}
