/* Solves with A - lambda I in O(n^2) operations per shift, through A = Q H Q* with H Hessenberg. */
#ifndef EBERLEIN_SHIFTED_H
#define EBERLEIN_SHIFTED_H

#include "../base/matrix.h"

typedef struct {
  Matrix h, q;
  double norm;
  Matrix u;            /* (H - lambda I) G = U, upper triangular */
  Complex *multiplier; /* G is a product of column eliminations, */
  char *swapped;       /* each perhaps after a swap */
} Shifted;

Shifted open_shifted(Context *context, Matrix a);
void set_shift(Context *context, const Shifted *s, Complex shift);

/* x <- (H - lambda I)^-1 x, or the same with the adjoint, scaled to unit length.
 * Returns the length of (H - lambda I) x, or of the adjoint's product, for a unit x on entry. */
double solve_shifted(const Context *context, const Shifted *s, int adjoint, Matrix x);

#endif
