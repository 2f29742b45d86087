/* Eigenvectors and diagnostics, read from a finished form of the whole matrix A, whose entries are
 * up to 1. See docs/method.md. */
#ifndef EBERLEIN_READ_H
#define EBERLEIN_READ_H

#include "../form/form.h"
#include "../prepare/prepare.h"

/* From the forms of the diagonal blocks, T <- the rest of W A X. */
void couple_blocks(Context *context, Matrix a, BlockForm blocks, const Form *form);

/* X and W <- the right and left eigenvectors, by substitution in L + T, which uses T up. Marks
 * the values that lack a vector of their own in `defective`. `condition` is Effort's. Returns
 * whether T had any entry. */
int substitute(Context *context, Matrix a, BlockForm blocks, double condition, const Form *form,
               char *defective);

/* Marks the equal values that T ties, in the form of one balanced block A with unit vectors. */
void mark_chains(Context *context, Matrix a, const Form *form, char *defective);

/* norms[j] <- ||A x_j - lambda_j x_j|| where `wanted` is set. T is scratch. */
void residual_norms(Context *context, Matrix a, const Form *form, const char *wanted,
                    double *norms);

/* Undoing a balancing, or an ill-conditioned basis, can leave a vector a large residual. These find
 * such wanted vectors again from A itself. verify_right() keeps `norms` up to date, and returns
 * whether it changed any. */
int verify_right(Context *context, Matrix a, const Form *form, const char *wanted,
                 const char *defective, double tolerance, double *norms);
void verify_left(Context *context, Matrix a, const Form *form, const char *wanted,
                 const char *defective, double tolerance);

/* Makes X unitary if A is normal, keeping `norms` up to date. */
void orthonormalise_if_normal(Context *context, Matrix a, int hermitian, const Form *form,
                              const char *wanted, double *norms);

/* fix_phase() for each right vector, with the left one to match. */
void fix_phases(Context *context, const Form *form);
/* If A has no negative entry off its diagonal, neither have the vectors of its rightmost value:
 * clears those that rounding left. */
void clear_negatives(Matrix a, int hermitian, const Form *form);

/* cluster[j] <- the first index of j's cluster, and completes `defective`. `strain` holds condition
 * numbers without the share that balancing removes. If `unrefined`, values that are within their
 * errors of each other count as equal. */
void classify(Context *context, Matrix a, const Form *form, const double *strain, int unrefined,
              ptrdiff_t *cluster, char *defective);

/* order <- the indices in the order of R's eigen(): by real part, or else by modulus, and among
 * equal moduli by real part and then imaginary part, all decreasing. */
void sort_spectrum(ptrdiff_t n, const Complex *values, const double *error, int by_real_part,
                   ptrdiff_t *order);

#endif
