/* Exact scaling by powers of two, against overflow and underflow. */
#include <limits.h>

#include "prepare.h"

int scale_to_unit(Matrix a, const int *exponents) {
  if (!exponents) {
    const int power = exponent_of(largest_entry(a));
    scale_by_power(a, -power);
    return power;
  }
  int power = INT_MIN;
  for (ptrdiff_t j = 0; j < a.cols; j++) {
    for (ptrdiff_t i = 0; i < a.rows; i++) {
      const double size = largest_entry(view(a, i, j, 1, 1));
      if (size > 0 && exponent_of(size) + exponents[j] - exponents[i] > power)
        power = exponent_of(size) + exponents[j] - exponents[i];
    }
  }
  for (ptrdiff_t j = 0; j < a.cols; j++)
    for (ptrdiff_t i = 0; i < a.rows; i++)
      put(a, i, j, scale_complex(at(a, i, j), exponents[j] - exponents[i] - power));
  return power;
}
