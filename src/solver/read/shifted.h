/* Solves with A - lambda I in O(n^2) operations per shift, through A = Q H Q* with H Hessenberg. */
#ifndef EBERLEIN_SHIFTED_H
#define EBERLEIN_SHIFTED_H

#include "../base/matrix.h"

typedef struct {
  Matrix h;
  Matrix q;         /* Q is the product of the I - 2 u u* for the u below its diagonal */
  ptrdiff_t height; /* the rows of H from here on count as zero */
  double norm;
  Matrix u;            /* (H - lambda I) G = U, upper triangular */
  Complex *multiplier; /* G is a product of column eliminations, */
  char *swapped;       /* each perhaps after a swap */
} Shifted;

/* Up to `zeros` rows of H may vanish, as in a matrix of low rank. The work then falls with them. */
Shifted open_shifted(Context *context, Matrix a, ptrdiff_t zeros);
/* x <- Q x or Q* x, for one column. */
void apply_q(const Context *context, const Shifted *s, int adjoint, Matrix x);
void set_shift(Context *context, const Shifted *s, Complex shift);

/* x <- (H - lambda I)^-1 x, or the same with the adjoint, scaled to unit length.
 * Returns the length of (H - lambda I) x, or of the adjoint's product, for a unit x on entry. */
double solve_shifted(const Context *context, const Shifted *s, int adjoint, Matrix x);
/* Turns x to a left eigenvector of H for `value`. */
void approach_left(Context *context, const Shifted *s, Complex value, Matrix x);

#endif
