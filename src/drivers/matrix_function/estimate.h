/* What each method returns. */
#ifndef EBERLEIN_FUNCTION_ESTIMATE_H
#define EBERLEIN_FUNCTION_ESTIMATE_H

#include "drivers/matrix_function/matrix_function.h"
#include "tuning.h"

/* The caller provides `value`, so that a method can release all the memory that it takes. */
typedef struct {
  FunctionOutcome outcome;
  Matrix value;
  double error;       /* in the Frobenius norm; infinite unless found */
  Complex eigenvalue; /* the one at which f is not analytic */
} Estimate;

static inline Estimate no_estimate(Matrix value) {
  return (Estimate){OUTCOME_UNRESOLVED, value, INFINITY, 0};
}

/* Takes over a candidate that is finite, and the first or better. Returns whether it did. */
static inline int keep_better(Estimate *best, Matrix value, double error) {
  if ((best->outcome == OUTCOME_FOUND && !(error < best->error)) || !isfinite(largest_entry(value)))
    return 0;
  copy_matrix(value, best->value);
  best->outcome = OUTCOME_FOUND;
  best->error = nan_as_infinity(error);
  return 1;
}

static inline int is_within(const Context *context, const Estimate *estimate, double tolerance) {
  return estimate->outcome == OUTCOME_FOUND &&
         estimate->error <= tolerance * frobenius(context, estimate->value);
}

#endif
