/* The parts of a sweep, shared by the files of this folder. */
#ifndef EBERLEIN_SWEEP_H
#define EBERLEIN_SWEEP_H

#include "iterate.h"

/* The matrix and vectors under iteration, in the precision of `kernels`. */
typedef struct {
  const SweepKernels *kernels;
  ptrdiff_t n;
  Planes a, v; /* v.re is NULL without vectors */
  Plan plan;
  PivotMode mode; /* of the adaptive sweeps. With PIVOT_TWINS, A rests in twin form and V is real */
  int is_real;    /* the adaptive sweeps may work on the real planes alone */
  int shear_sweeps;
  int regroups;      /* near diagonal entries are gathered into blocks before each sweep */
  double negligible; /* off-diagonal entries below this are left alone */
  Measures measures; /* as of the last measure_iterate() */
} Iterate;

static inline int is_single(const Iterate *state) {
  return state->kernels->real_size == sizeof(float);
}

static inline Planes planes_of(Matrix a) {
  return (Planes){a.re, a.im, a.ld};
}

/* The matrix behind planes in double precision. */
static inline Matrix matrix_of(Planes a, ptrdiff_t n) {
  return (Matrix){a.re, a.im, n, n, a.ld};
}

/* The real and imaginary planes of a tile in double precision, of which k x k is in use. */
static inline Matrix tile_matrix(void *tile, ptrdiff_t dim, ptrdiff_t k) {
  return (Matrix){tile, (double *)tile + dim * dim, k, k, dim};
}

/* How the iterate relates to the run's matrix: A = scale iterate + shift I. */
typedef struct {
  Complex shift;
  double scale;
  ptrdiff_t border; /* indices that the iterate has beyond those of A */
} Frame;

/* The finishing step takes over when the mean squared norm of its corrections is below this. */
static const double READY_COUPLING = 2e-2;

/* Sweeps until a stopping rule holds. `first_norm` is the iterate's norm on entry. */
Outcome run_sweeps(Context *context, const Options *options, const Run *run, Iterate *state,
                   Frame frame, double first_norm);

/* Visits every pivot once. A classic sweep needs double precision, and works on the Hermitian
 * part of z A; the paper has z = 1. */
void adaptive_sweep(Context *context, const Iterate *state);
void classic_sweep(Context *context, const Iterate *state, Complex z);

/* Permutes the iterate so that near diagonal entries share a block of the default size. */
void gather_neighbours(Context *context, const Iterate *state);

/* The paper's T = R S for one pivot. Scratch: pivot_scratch() doubles. */
void solve_classic_pivot(Context *context, const Iterate *state, Complex z, Pivot *pivot,
                         ptrdiff_t dim, void *scratch);

/* What Algorithm 2 works on, for the pivot indices J and the other indices O. */
typedef struct {
  Matrix block;       /* A[J,J] */
  Matrix row_gram;    /* A[J,O] A[J,O]* */
  Matrix column_gram; /* A[O,J]* A[O,J] */
  Matrix forward;     /* T */
  Matrix inverse;     /* (T^-1)* */
} ShearState;

/* One pass of Algorithm 2 over the pairs of the pivot block. Returns whether anything changed. */
int shear_pass(Context *context, const ShearState *state, double negligible);

typedef struct {
  double off_a, off_b, norm;
  double coupling; /* the mean of Measures.coupling */
} Progress;

Measures new_measures(Context *context, ptrdiff_t n);
/* Measures the iterate, and leaves the sums per index in it. */
Progress measure_iterate(Context *context, const Iterate *state);
/* Progress.coupling of a matrix. */
double coupling_of(Context *context, Matrix a);
Complex iterate_entry(const Iterate *state, ptrdiff_t i, ptrdiff_t j);
/* ||A A* - A* A|| */
double commutator_norm(Context *context, Matrix a);

/* A run of even order for the sweeps on twins: `run` itself, or a copy with an added eigenvalue 0.
 * leave_twins() hands its result, in twin form, back to `run`. */
Run enter_twins(Context *context, const Run *run);
void leave_twins(const Context *context, const Run *even, const Run *run);
void change_form(Context *context, const Iterate *state, Form to);
/* Whether complex sweeps should take over. */
int twins_are_spent(const Iterate *state, Progress before, Progress now);

/* Single precision: scale A rounded to it, and A <- scale times what it holds. */
Planes narrow(Context *context, Matrix a, double scale);
void widen(Context *context, Planes from, double scale, Matrix a);

#endif
