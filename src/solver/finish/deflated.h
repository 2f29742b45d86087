/* The form of a matrix whose null space is deflated, as in deflated.c. */
#ifndef EBERLEIN_DEFLATED_H
#define EBERLEIN_DEFLATED_H

#include "step.h"

typedef struct {
  Matrix a;
  const Form *form;
  Form core;        /* its values and errors are those of `form` */
  ptrdiff_t null;   /* the order of N */
  Matrix tie;       /* C Z */
  ptrdiff_t *stair; /* offsets of the steps of N */
  ptrdiff_t steps;
  Poles poles; /* of the core, with each repeated value as a cluster */
} Deflated;

static inline Complex reciprocal(Complex z) {
  return conj(z) / (abs2(z) + DBL_MIN);
}

/* Those of the core's values, as a new array. */
const Complex *reciprocal_values(Context *context, const Deflated *d);
/* Y <- the solution of Y L - N Y = Y on entry, for the values L of `columns`. */
void solve_right(Context *context, const Deflated *d, const Form *columns, Matrix y);

/* The radius outside which `dropped` cannot move the zeros: there ||(z - A)^-1|| dropped < 1/2. */
double noise_radius(Context *context, const Deflated *d, double dropped);
/* A smaller one for the zeros alone, where N = 0 and the core stands clear of `radius`. */
double measured_radius(Context *context, const Deflated *d, double dropped, double radius);

#endif
