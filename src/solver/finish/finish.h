/* After the iteration: refinement, structure and diagnostics. Each A has entries up to 1. */
#ifndef EBERLEIN_FINISH_H
#define EBERLEIN_FINISH_H

#include "../base/groups.h"
#include "../prepare/prepare.h"

/* Rows of W stop growing at 2^this: their scale is lost, but their direction is kept. */
enum { LARGEST_LEFT_EXPONENT = 900 };

Eigensystem new_eigensystem(Context *context, ptrdiff_t n);

/* Up to this norm of W, inverting V is the best way to it. */
static const double LARGEST_INVERTIBLE = 1e11;
/* W <- V^-1 if that is within this bound. Returns whether it was. */
int invert_if_sound(Context *context, const Eigensystem *system);

/* Scales the columns of V to unit length and, if it has rows, W to match. */
void normalise(Context *context, Matrix v, Matrix w);
/* Row i of W <- 2^exponent[i] times that row, as far as LARGEST_LEFT_EXPONENT allows. */
void scale_rows_by_powers(Context *context, Matrix w, const int *exponent);
/* V <- D V and W <- W D^-1 for D = diag(2^exponents), normalised without overflow. */
void unbalance(Context *context, const int *exponents, Matrix v, Matrix w);
/* Divides a column by the phase of its largest entry, and returns that phase. */
Complex fix_phase(Matrix x);
/* The same for each column of V, with W to match. */
void fix_phases(Context *context, Matrix v, Matrix w);

/* R <- A V - V diag(values). Each level adds about 21 bits to the working precision. */
void residual(Context *context, Matrix a, Matrix v, const Complex *values, int levels, Matrix r);
enum { MOST_LEVELS = 3 };
/* The rounding error of an entry of R, over the largest entry in its row of A and column of V. */
double residual_noise(ptrdiff_t n, int levels);
/* norms[j] <- ||A v_j - lambda_j v_j|| */
void residual_norms(Context *context, Matrix a, Matrix v, const Complex *values, double *norms);

/* Makes the values and V of a nearly diagonal iterate about as accurate as single precision allows.
 * Overwrites the iterate and W. */
void finish_roughly(Context *context, Matrix iterate, const Eigensystem *system);

typedef enum {
  ESTIMATE_ONLY,
  REFINE_NORMWISE,
  REFINE_SMALL_ENTRIES /* of the vectors too, as undoing a balancing will magnify them */
} Refinement;

/* Given the values and V, finds W and the errors, and refines all of them. `depth`
 * counts the clusters that enclose this problem. `remainder`, if it has rows, gets the last W A V.
 * Returns whether every eigenpair reached working accuracy. */
int refine(Context *context, Matrix a, Refinement how, int depth, const Eigensystem *system,
           Matrix remainder);

/* Sets to zero each real or imaginary part that is within its error of zero, if that error is below
 * the last bit of A's least entry or of `least`, which is that entry before balancing. */
void clear_noise(Matrix a, double least, const Eigensystem *system);

/* The least nonzero entry. */
double least_entry(Matrix a);

/* Eigenvalues with condition numbers below this are not near a Jordan block. */
static const double LEAST_DEFECTIVE_CONDITION = 1e4;
/* Whether some eigenvalues are within rounding error of merging into a Jordan block. */
int looks_defective(Context *context, Matrix a, const Eigensystem *system);

/* For a real A, makes each eigenpair real or the exact conjugate of another. partner[j] is then
 * that other, or j for a real one. */
void impose_conjugacy(Context *context, Matrix a, const Eigensystem *system, ptrdiff_t *partner);
/* Gives each repeated real eigenvalue a real basis, with W_C <- (W_C V_C)^-1 W_C to match.
 * Returns whether there is any. */
int realise_repeated(Context *context, const Eigensystem *system, double norm,
                     const ptrdiff_t *partner);
/* Restores the symmetry of the vectors, from those on and above the real axis. */
void mirror_vectors(const Eigensystem *system, const ptrdiff_t *partner);

/* Extends the eigenvectors of the diagonal blocks to the block triangular A.
 * Returns whether two blocks join in a Jordan block. */
int couple_blocks(Context *context, Matrix a, BlockForm form, const Eigensystem *system);

/* Makes V unitary if A is normal, keeping `norms`, the residual norms, up to date. */
void orthonormalise_if_normal(Context *context, Matrix a, int hermitian, const Eigensystem *system,
                              double *norms);

/* Mends the eigenpairs whose residual norm is above `tolerance`, and keeps `norms` up to date.
 * `rescaled` asks for a check of W even if V is sound. `partner` is NULL for a complex A. */
void repair(Context *context, Matrix a, double tolerance, int rescaled, const ptrdiff_t *partner,
            const Eigensystem *system, double *norms);

/* order <- the indices in the order of R's eigen(): by value if Hermitian, else by modulus, and
 * among equal moduli by real part and then imaginary part, all decreasing. */
void sort_spectrum(ptrdiff_t n, const Complex *values, const double *error, int hermitian,
                   ptrdiff_t *order);

#endif
