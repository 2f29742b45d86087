/* A block diagonal form A X = X B on a basis of bounded condition, in the sense of Bavely and
 * Stewart (1979): an eigenvalue whose spectral projector is too large shares a block with its
 * nearest neighbours. Each block has an orthonormal basis. A real matrix has a real form, in which
 * two conjugate clusters have 2^(1/2) times the real and imaginary parts of such a basis. The
 * blocks are small enough for the bound, but need not be the smallest possible. */
#ifndef EBERLEIN_BLOCK_FORM_H
#define EBERLEIN_BLOCK_FORM_H

#include "refine/newton_step.h"
#include "drivers/eigenproblem/solve.h"

/* Row k of X, like column k of W, is row solution.rows[k] of the input. */
typedef struct {
  Solution solution;
  Decomposition decomp; /* X, W, and B in the place of T, in the units of solution.a */
  Cluster *cluster;     /* per column */
  ptrdiff_t *source;    /* per column, the index of its eigenvalue in the solution */
} Basis;

/* The input must be finite. If an eigenvalue overflows, only `solution` is filled in. */
Basis find_basis(Context *context, const Options *options, Input x, double max_condition);

/* Makes a cluster of each group of eigenvalues, and sets `source`. X gets an orthonormal basis for
 * each cluster, as accurate as the solution's triangular decomposition allows. */
void span_groups(Context *context, const Links *links, const Basis *basis);

/* Whether the orthonormal columns of a cluster span an invariant subspace. Fills its block of B. */
int is_invariant(Context *context, const Basis *basis, Cluster c);

/* Newton steps until A X = X B holds to rounding error, which may merge clusters. Fills B. */
void refine_blocks(Context *context, const Basis *basis);

#endif
