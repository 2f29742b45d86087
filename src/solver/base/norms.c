/* Norms that neither overflow nor underflow. */
#include "matrix.h"

static int is_safe_square(double square) {
  return square > 1e-280 && square < 1e280;
}

double largest_entry(Matrix a) {
  double largest = 0;
  for (ptrdiff_t j = 0; j < a.cols; j++) {
    const Column x = column(a, j);
    for (ptrdiff_t i = 0; i < a.rows; i++) {
      const double re = fabs(x.re[i]), im = x.im ? fabs(x.im[i]) : 0;
      if (re <= largest && im <= largest)
        continue;
      if (!(re <= DBL_MAX && im <= DBL_MAX))
        return INFINITY;
      largest = larger(re, im);
    }
  }
  return largest;
}

static double scaled_norm(Matrix a) {
  const double largest = largest_entry(a);
  if (largest == 0 || isinf(largest))
    return largest;
  double sum = 0;
  for (ptrdiff_t j = 0; j < a.cols; j++)
    for (ptrdiff_t i = 0; i < a.rows; i++)
      sum += abs2(at(a, i, j) / largest);
  return largest * sqrt(sum);
}

double frobenius(const Context *context, Matrix a) {
  double sum = 0;
  for (ptrdiff_t j = 0; j < a.cols; j++)
    sum += creal(dot(context, a.rows, column(a, j), column(a, j)));
  return is_safe_square(sum) ? sqrt(sum) : scaled_norm(a);
}

double column_norm(const Context *context, Matrix a, ptrdiff_t j) {
  return frobenius(context, columns_of(a, j, 1));
}

double *row_norms(Context *context, Matrix a) {
  double *norm = TAKE(context, a.rows, double);
  for (ptrdiff_t j = 0; j < a.cols; j++)
    for (ptrdiff_t i = 0; i < a.rows; i++)
      norm[i] += abs2(at(a, i, j));
  for (ptrdiff_t i = 0; i < a.rows; i++)
    norm[i] = is_safe_square(norm[i]) ? sqrt(norm[i]) : scaled_norm(view(a, i, 0, 1, a.cols));
  return norm;
}

double largest_of(const double *x, ptrdiff_t n) {
  double largest = 0;
  for (ptrdiff_t i = 0; i < n; i++)
    largest = isnan(x[i]) ? INFINITY : larger(x[i], largest);
  return largest;
}

double largest_modulus(const Complex *z, ptrdiff_t n) {
  double largest = 0;
  for (ptrdiff_t i = 0; i < n; i++)
    largest = larger(modulus(z[i]), largest);
  return largest;
}
