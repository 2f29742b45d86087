/* Exact zeros, as singular and skew-symmetric matrices have them, in place of tiny noise. */
#include "finish.h"

double least_entry(Matrix a) {
  double least = INFINITY;
  for (ptrdiff_t j = 0; j < a.cols; j++)
    for (ptrdiff_t i = 0; i < a.rows; i++)
      if (at(a, i, j) != 0)
        least = smaller(abs1(at(a, i, j)), least);
  return least;
}

void clear_noise(Matrix a, double least, const Eigensystem *system) {
  double resolution = -1; /* found on first need */
  for (ptrdiff_t j = 0; j < a.rows; j++) {
    const Complex value = system->values[j];
    const double error = system->error[j];
    const Complex cleared = make_complex(fabs(creal(value)) <= error ? 0 : creal(value),
                                         fabs(cimag(value)) <= error ? 0 : cimag(value));
    if (cleared == value)
      continue;
    resolution = resolution < 0 ? EPS * larger(least_entry(a), least) : resolution;
    if (error <= resolution) {
      system->values[j] = cleared;
      system->error[j] += abs1(value - cleared);
    }
  }
}
