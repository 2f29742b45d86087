/* The residual of approximate eigenpairs, in and beyond double precision. */
#ifndef EBERLEIN_RESIDUAL_H
#define EBERLEIN_RESIDUAL_H

#include "../base/matrix.h"

enum {
  MOST_RESIDUAL_LEVELS = 3,
  /* Up to this order, sums in twice the working precision cost about as much as level 1. */
  SMALL_RESIDUAL_ORDER = 32
};

/* R <- A X - X L for an n x k matrix X. R is complex if A or X is.
 *
 * For a complex X, L = diag(values). In a real X a conjugate pair takes adjacent columns, first the
 * one with Im values[j] > 0, and column j of X L is Re(values[j]) x_j - Im(values[j]) x_p, where p
 * is the other column of the pair.
 *
 * Level 0 is plain double precision, and each further level gains about 20 bits. Up to
 * SMALL_RESIDUAL_ORDER all levels from 1 are the same: they take no memory, and the error of each
 * entry is eps |R| + n eps^2 (|A| |X| + |X| |L|). */
void form_residual(Context *context, Matrix a, Matrix x, const Complex *values, int levels,
                   Matrix r);

/* The size of the rounding errors in a column of R, relative to ||A|| ||x_j||. */
double form_residual_noise(ptrdiff_t n, int levels);

#endif
