/* f(A) = V diag(f(B_1), ..., f(B_m)) W, from a block diagonal form A V = V B with W = V^-1. */
#ifndef EBERLEIN_FUNCTION_BLOCKS_H
#define EBERLEIN_FUNCTION_BLOCKS_H

#include "drivers/matrix_function/estimate.h"
#include "drivers/matrix_function/paths.h"

/* What is left of the work that one call may spend on improving a result. */
typedef struct {
  double values; /* of f */
  double flops;  /* in series */
  double solves; /* each counting as a power of its order */
} Budget;

/* What all the stages of one call share. */
typedef struct {
  Context *context;
  const Options *options;
  const ScalarFunction *f;
  Budget *budget;
} FunctionCall;

static inline void evaluate_function(const FunctionCall *call, const Complex *z, ptrdiff_t count,
                                     Complex *images) {
  call->f->evaluate(call->f->data, z, count, images);
}

static inline int is_finite_complex(Complex z) {
  return isfinite(creal(z)) && isfinite(cimag(z));
}

/* Eigenvalues, and what f makes of them. */
typedef struct {
  ptrdiff_t count;
  Complex *values;     /* set to 0, or made real, where they are so to within rounding */
  Complex *computed;   /* before that */
  double *condition;   /* of each computed value */
  double *uncertainty; /* of each, beyond its own rounding */
  Complex *images;     /* f(values) */
  double *image_error;
} Spectrum;

typedef struct {
  Matrix b;
  Spectrum spectrum;
  double noise;       /* the norm of the errors in B that rounding the entries of A would cause */
  double uncertainty; /* the norm of the errors that B has, beyond its own rounding */
  int is_exact;       /* B is the input itself, and so not even rounded */
  int is_diagonal;    /* to within the uncertainty of its eigenvalues */
} Block;

typedef struct {
  Matrix v, w;     /* with no rows if A is its own single block */
  Matrix coupling; /* W (A V - V B), likewise */
  Spectrum spectrum;
  Block *blocks; /* their spectra are consecutive parts of the whole */
  ptrdiff_t count;
  int is_hermitian;
  int meets_cut; /* an eigenvalue is 0, or on the negative real axis to within rounding */
} BlockDiagonal;

/* Whether B is [a b; -b a], which is how the solver holds a conjugate pair. */
static inline int is_conjugate_pair(Matrix b) {
  return is_real(b) && b.rows == 2 && at(b, 0, 0) == at(b, 1, 1) && at(b, 0, 1) == -at(b, 1, 0) &&
         at(b, 0, 1) != 0;
}

/* The block diagonal form of A under this limit, with all but the images of its spectrum. If A is
 * the matrix of a `parent` block, there is no form unless that is split; else `parent` is NULL.
 * There is none either if an eigenvalue overflows. `count` is 0 if there is none. */
BlockDiagonal find_block_diagonal(const FunctionCall *call, Matrix a, double max_condition,
                                  const Block *parent);

/* Sets the noise of the blocks, and the values from the computed ones. `parent` is as above. */
void clear_eigenvalues(Context *context, Matrix a, const Block *parent, BlockDiagonal *form);

/* Fills the images and their errors. Returns whether all images are finite. */
int find_images(const FunctionCall *call, const Spectrum *spectrum);

/* Whether f(conj z) = conj f(z) at the eigenvalues of a real matrix and, unless `distance` is 0,
 * about that far around them. Then f of the matrix is real. */
int keeps_conjugates(const FunctionCall *call, const Spectrum *spectrum, double distance);

/* f(A) from its form with images, which was made under CONDITION_LIMITS[level]. A real value takes
 * the real part. */
Estimate function_by_blocks(const FunctionCall *call, const BlockDiagonal *form, int level,
                            Matrix value);

#endif
