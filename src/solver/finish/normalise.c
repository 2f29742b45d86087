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

void scale_rows(Matrix w, const Complex *factor) {
  for (ptrdiff_t j = 0; j < w.cols; j++) {
    const Column x = column(w, j);
    for (ptrdiff_t i = 0; i < w.rows; i++) {
      const double re = x.re[i], im = x.im[i], p = creal(factor[i]), q = cimag(factor[i]);
      x.re[i] = p * re - q * im;
      x.im[i] = p * im + q * re;
    }
  }
}

void normalise(Context *context, Matrix v, Matrix w) {
  const Mark entry = mark(context);
  Complex *length = TAKE(context, v.cols, Complex);
  for (ptrdiff_t j = 0; j < v.cols; j++) {
    const double norm = column_norm(context, v, j);
    length[j] = norm >= DBL_MIN && norm <= DBL_MAX ? norm : 1;
    if (fabs(norm - 1) > EPS)
      scale_matrix(columns_of(v, j, 1), 1 / creal(length[j]));
    else
      length[j] = 1;
  }
  if (w.rows > 0)
    scale_rows(w, length);
  spend(context, 100.0 * (double)v.rows * (double)v.cols);
  release(context, entry);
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

void fix_phases(Context *context, Matrix v, Matrix w) {
  const Mark entry = mark(context);
  Complex *phase = TAKE(context, v.cols, Complex);
  for (ptrdiff_t j = 0; j < v.cols; j++) {
    phase[j] = fix_phase(columns_of(v, j, 1));
    spend(context, 100.0 * (double)v.rows);
  }
  scale_rows(w, phase);
  release(context, entry);
}
