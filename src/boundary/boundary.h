/* The boundary between R and the solver. */
#ifndef EBERLEIN_BOUNDARY_H
#define EBERLEIN_BOUNDARY_H

#define R_NO_REMAP
#include <Rinternals.h>

#include "../solver/problem.h"

/* The entry points. `settings` is the list that solver_settings() makes in R. */
SEXP eberlein_solve(SEXP x, SEXP start, SEXP settings);
SEXP eberlein_solve_batch(SEXP x, SEXP settings);
SEXP eberlein_machine(void);

/* Readers that check types and lengths again, and raise an R error if they are wrong. */
SEXP setting(SEXP settings, const char *name);
int integer_setting(SEXP settings, const char *name, int least, int most);
Options read_options(SEXP settings, ptrdiff_t n);
/* The first matrix of a double or complex array with `rank` dimensions. */
Input read_input(SEXP x, int rank);

/* Remembers the process that loaded the package. */
void note_process(void);

/* Runs body(context, data) with the kernels, threads and progress function of `settings`.
 * The context's memory is freed however the body ends, by an interrupt or error too. */
SEXP with_context(SEXP settings, SEXP (*body)(Context *context, void *data), void *data);

/* The doubles of a double or complex vector. */
static inline double *doubles_of(SEXP x) {
  return TYPEOF(x) == CPLXSXP ? (double *)COMPLEX(x) : REAL(x);
}

/* Puts a new object at place i of a protected list, and returns it. */
static inline SEXP set_field(SEXP list, int i, SEXP value) {
  SET_VECTOR_ELT(list, i, value);
  return value;
}

#endif
