/* A test, at load, for the faults of arithmetic that no macro of the compiler gives away. */
#include "arithmetic.h"

#include "boundary.h"

/* Volatile, so that the compiler cannot work the answers out under other rules than it runs by. */
static volatile double one = 1, tiny = 0x1p-60, zero = 0;

static int rounds_to_nearest(void) {
  const double a = one, b = tiny;
  const volatile double up = a + b, down = a - b;
  return up == 1 && down == 1;
}

/* Reassociation, or a wider register, would give b. */
static int keeps_order(void) {
  const double a = one, b = tiny;
  return (a + b) - a == 0;
}

static int knows_non_numbers(void) {
  return isnan(zero / zero) && isinf(one / zero);
}

/* (1 + 2^-30)^2 = (1 + 2^-29) + 2^-60, in two words. */
static int is_exact(const DenseKernels *kernels) {
  const double x = one + 0x1p-30;
  double high = 0, low = 0;
  kernels->add_exact(1, x, &x, &high, &low);
  return high == 1 + 0x1p-29 && low == 0x1p-60;
}

SEXP eberlein_has_ieee_arithmetic(void) {
  int sound = rounds_to_nearest() && keeps_order() && knows_non_numbers();
  for (int rank = 0; kernel_set(rank); rank++)
    sound = sound && is_exact(kernel_set(rank)->dense);
  return Rf_ScalarLogical(sound);
}
