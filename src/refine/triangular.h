/* Errors and refinement for a triangular decomposition that is exact for a perturbed matrix:
 * A + E = X (L + T) W. A deflation and the Schur form both give one. */
#ifndef EBERLEIN_REFINE_TRIANGULAR_H
#define EBERLEIN_REFINE_TRIANGULAR_H

#include "refine/newton_step.h"

typedef struct {
  Matrix a;
  Triangular t;
  double backward_error; /* an estimate from above of the 2-norm of E */
  int hermitian;
  int is_schur; /* some values are from a Schur form, in which E may have split Jordan blocks */
  const Decomposition
      *estimates; /* the same values from elsewhere, with errors that may be infinite; or NULL */
} Perturbed;

/* One Newton step on each eigenvalue from index `first` on, in O(n^2) operations per value.
 * Where the step converges, the value is `isolated`, and gets an error of second order. All other
 * values keep the errors that they came with, and get their `condition` numbers.
 *
 * With `with_vectors`, X, W and T are changed so that substitution gives the corrected vectors.
 * That assumes that T is zero in the rows of the isolated values. */
void refine_isolated(Context *context, const Perturbed *perturbed, ptrdiff_t first,
                     int with_vectors, char *isolated, double *condition);

/* Adds to the error of each value that is not isolated the distance by which E may have moved it.
 */
void bound_unisolated(Context *context, const Perturbed *perturbed, const char *isolated,
                      const double *condition);

#endif
