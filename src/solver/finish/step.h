/* One refinement step, shared by its three parts.
 *
 * With L = diag(values), F = W (A V - V L) gives W A V = L + F. The step finds X, zero inside
 * clusters of close eigenvalues, and N, zero between them, such that
 *   (L + F)(I + X) = (I + X)(L + N).
 * Then V (I + X) spans the invariant subspaces, and each cluster's block of L + N is a small
 * eigenproblem of its own. Rounding leaves an error of about condition[i] noise[j] in F_ij. */
#ifndef EBERLEIN_STEP_H
#define EBERLEIN_STEP_H

#include "finish.h"

typedef struct {
  ptrdiff_t n;
  const Complex *values;
  double *condition, *noise;
  Matrix f;          /* F without its diagonal */
  Complex *diagonal; /* the diagonal of F */
  Matrix x;
  Matrix rest;       /* N inside clusters; between them, what the equation still lacks */
  Complex *shift;    /* the diagonal of N */
  double *unsettled; /* per column, the norm of the last change of X */
  double *row_size;  /* the row norms of F */
  double x_norm;
  Groups clusters;
} Step;

/* Finds the clusters, X and N, until a pass changes each column of X by less than `tolerance`. */
void decouple(Context *context, Step *step, double tolerance);

/* What a step would make of the eigenvalues. */
typedef struct {
  Complex *values;
  double *error;
  Eigensystem *solved; /* per cluster, the eigensystem of its block; no rows if not solved */
} Proposal;

/* Estimates the errors and, if `solve`, solves the clusters where that lowers them. */
Proposal propose(Context *context, const Step *step, int solve, int depth);

#endif
