/* Many matrices of one order. */
#ifndef EBERLEIN_BATCH_H
#define EBERLEIN_BATCH_H

#include "problem.h"

typedef enum {
  ENTRY_PENDING,
  ENTRY_SOLVED,
  ENTRY_ILL_CONDITIONED, /* solved, but it looks defective or its errors are large */
  ENTRY_NOT_FINITE,
  ENTRY_FAILED
} EntryStatus;

/* Values and vectors are written as (real, imaginary) pairs, in the order of R's eigen(). Entries
 * that end neither solved nor ill conditioned are left unwritten. */
typedef struct {
  Input first; /* the others follow it in memory */
  ptrdiff_t count;
  Options options;    /* for the full solver */
  int use_lanes;      /* try the unrefined method on small matrices first */
  double error_limit; /* relative to the largest eigenvalue: above it, ill conditioned */
  double *values, *vectors, *left; /* the last two may be NULL */
  double *residual;
  int *status;
} Batch;

static inline Input batch_entry(const Batch *batch, ptrdiff_t k) {
  Input x = batch->first;
  x.data += k * x.n * x.n * (x.is_complex ? 2 : 1);
  return x;
}

void solve_batch(Context *context, const Batch *batch);

/* Solves the pending entries from `first` to `end` that are easy, one per vector lane. */
void solve_in_lanes(Context *context, const Batch *batch, ptrdiff_t first, ptrdiff_t end);

#endif
