/* One refinement step, shared by its parts.
 *
 * With L = diag(values), F = W (A V - V L) gives W A V = L + F. The step finds X, zero inside
 * clusters of close eigenvalues, and N, zero between them, such that
 *   (L + F)(I + X) = (I + X)(L + N).
 * Then V (I + X) spans the invariant subspaces, and each cluster's block of L + N is a small
 * eigenproblem of its own. Rounding leaves an error of about condition[i] noise[j] in F_ij. */
#ifndef EBERLEIN_STEP_H
#define EBERLEIN_STEP_H

#include "finish.h"

/* The noise here has the size that rounding typically reaches. This makes errors cover it. */
static const double SAFETY = 2;

/* r <- the residual of some eigenpairs, given as columns of V and rows of W. noise[j] <- the error
 * that its precision leaves in eigenvalue j. `row_size` holds the largest entries of A's rows. */
void graded_residual(Context *context, Matrix a, const double *row_size, const Eigensystem *pairs,
                     Matrix r, double *noise);

/* The noise in column j of F = W R from that product, and from W as an inverse. */
static inline double rounding_noise(const Context *context, Matrix r, Matrix f, ptrdiff_t j) {
  return 2 * EPS * (column_norm(context, r, j) + column_norm(context, f, j));
}

/* Corrects the eigenvalues at `which` where that lowers their errors. Needs converged V and W. */
void polish(Context *context, Matrix a, const double *row_size, const Eigensystem *system,
            const ptrdiff_t *which, ptrdiff_t count);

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
  double tolerable; /* an error no larger than the rounding of A's entries could cause */
  int rough;        /* products may be in single precision */
} Step;

enum { LARGE_CLUSTER = 64 };

/* A step on the given F, with X undefined and all else zero. */
Step new_step(Context *context, const Complex *values, Matrix f, Matrix rest);

/* Finds the clusters, X and N, until a pass changes each column of X by less than `tolerance`. */
void decouple(Context *context, Step *step, double tolerance);

/* What a step would make of the eigenvalues. */
typedef struct {
  Complex *values;
  double *error;
  Eigensystem *solved; /* per cluster, the eigensystem of its block; no rows if not solved */
  char *blurred;       /* per index: in a large cluster that is left unresolved */
} Proposal;

/* Estimates the errors and, if `solve`, solves the clusters where that lowers them.
 * Overwrites F. */
Proposal propose(Context *context, const Step *step, int solve, int depth);

/* Takes the proposed values and V <- V (I + X) Z, where Z holds the eigenvectors of the solved
 * clusters; with `left`, W follows. Overwrites F. Returns whether there was a Z. */
int advance_vectors(Context *context, const Step *step, const Proposal *proposal,
                    const Eigensystem *system, int left);

/* W <- V^-1, from a copy of V that it overwrites. A V without an inverse gets a W that stands for
 * unbounded condition numbers. */
int find_inverse(Context *context, const Eigensystem *system, Matrix copy);

#endif
