/* A relative test for Hermitian input. */
#include "prepare.h"

/* Products such as Q D Q* miss symmetry by a few rounding errors. Replacing X by its Hermitian
 * part at this distance keeps the residual against X below 1e-14. */
static const double SKEW_TOLERANCE = 32 * DBL_EPSILON;

static Complex skew_entry(Input x, ptrdiff_t i, ptrdiff_t j) {
  return 0.5 * input_at(x, i, j) - 0.5 * conj(input_at(x, j, i));
}

static double half_abs1(Complex z) {
  return abs1(0.5 * z);
}

int looks_hermitian(Input x, double *row_size, double *skew) {
  double largest = 0;
  for (ptrdiff_t j = 0; j < x.n; j++) {
    row_size[j] = 0;
    for (ptrdiff_t i = 0; i < x.n; i++)
      row_size[j] = larger(half_abs1(input_at(x, i, j)), row_size[j]);
    largest = larger(row_size[j], largest);
    /* Each entry is judged beside the smaller of its two lines, so a huge entry elsewhere hides
     * no asymmetry. */
    for (ptrdiff_t i = 0; i <= j; i++)
      if (abs1(skew_entry(x, i, j)) > 8 * SKEW_TOLERANCE * smaller(row_size[i], row_size[j]))
        return 0;
  }
  double whole2 = 0, skew2 = 0;
  for (ptrdiff_t j = 0; largest > 0 && j < x.n; j++) {
    for (ptrdiff_t i = 0; i < x.n; i++) {
      whole2 += abs2(input_at(x, i, j) / largest);
      skew2 += abs2(skew_entry(x, i, j) / largest);
    }
  }
  /* Halving loses the last bit of subnormal numbers, so they are compared as they are. */
  for (ptrdiff_t j = 0; largest < DBL_MIN && j < x.n; j++)
    for (ptrdiff_t i = 0; i <= j; i++)
      if (input_at(x, i, j) != conj(input_at(x, j, i)))
        return 0;
  if (skew2 > SKEW_TOLERANCE * SKEW_TOLERANCE * whole2)
    return 0;
  *skew = largest * sqrt(skew2);
  return 1;
}
