/* What comes before the iteration: the test for Hermitian input, the permutation to block
 * triangular form, balancing and scaling. The last three make no rounding error, unless an entry
 * underflows. */
#ifndef EBERLEIN_PREPROCESS_H
#define EBERLEIN_PREPROCESS_H

#include "linalg/input.h"

/* max(|Re z|, |Im z|) */
static inline double larger_part(Complex z) {
  return larger(fabs(creal(z)), fabs(cimag(z)));
}

/* The first row from i on in which column j is not zero; a.rows if there is none. */
static inline ptrdiff_t next_nonzero(Matrix a, ptrdiff_t i, ptrdiff_t j) {
  enum { RUN = 4 };
  const double *re = a.re + j * a.ld, *im = a.im ? a.im + j * a.ld : re;
  for (; i + RUN <= a.rows; i += RUN) {
    uint64_t p[RUN], q[RUN];
    memcpy(p, re + i, sizeof p);
    memcpy(q, im + i, sizeof q);
    if ((p[0] | p[1] | p[2] | p[3] | q[0] | q[1] | q[2] | q[3]) << 1) /* without the sign */
      break;
  }
  while (i < a.rows && re[i] == 0 && im[i] == 0)
    i++;
  return i;
}

/* Whether X is Hermitian up to rounding errors in each column and as a whole. `column_size` is
 * scratch for n doubles. Sets `skew` to the Frobenius norm of the skew-Hermitian part if so. */
int looks_hermitian(Input x, double *column_size, double *skew);

/* How to read X. Its lower triangle is all that eigen() reads of a matrix declared Hermitian. */
typedef enum { READ_ALL, READ_HERMITIAN_PART, READ_LOWER_TRIANGLE } Reading;

/* A <- X with its rows and columns in this order. */
void load(Context *context, Input x, Reading reading, const ptrdiff_t *order, Matrix a);
int has_real_input(Input x);

/* A symmetric permutation to block upper triangular form with irreducible diagonal blocks. */
typedef struct {
  ptrdiff_t *order; /* index k of the permuted matrix is index order[k] of the original */
  ptrdiff_t count;
  ptrdiff_t *start; /* count + 1 offsets of the blocks */
} BlockTriangular;

/* One block, in the original order. */
BlockTriangular whole_matrix(Context *context, ptrdiff_t n);
BlockTriangular block_triangular_form(Context *context, Matrix a);

/* For an irreducible A, the exponents e for which a_ij 2^(e_j - e_i) has about the least
 * Frobenius norm, as a new array; NULL if A is close enough to that already. */
int *balancing_exponents(Context *context, Matrix a);

/* A <- 2^-p (a_ij 2^(e_j - e_i)) with p such that the largest entry is near 1. Returns p.
 * `exponents` may be NULL. */
int scale_to_unit(Matrix a, const int *exponents);

#endif
