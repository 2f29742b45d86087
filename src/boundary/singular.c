/* A defective eigenvalue repeats its vector, so that solve(vectors) fails and cannot mislead. But
 * for a complex matrix, solve() of R 4.2 fails only at a pivot that is exactly zero, and
 * rounding leaves about one in five just off it. Another rounding of the same vectors mends that.
 */
#define USE_FC_LEN_T
#include "result.h"

#include <R_ext/Lapack.h>

enum { MOST_TRIES = 200, LARGEST_TRIED_ORDER = 64 };

/* Try k on a part of row i of a unit vector: the length changes by up to 6 eps, and every other
 * time the entry by another eps. */
static double rounded_again(double x, int i, int k) {
  return x + EPS * (6 * cimag(generic_entry(k)) + k % 2 * creal(generic_entry(i + 67 * k))) * x;
}

static int is_singular(const Rcomplex *v, int n, Rcomplex *lu, int *pivots) {
  int info = 0;
  memcpy(lu, v, (size_t)n * (size_t)n * sizeof(Rcomplex));
  F77_CALL(zgetrf)(&n, &n, lu, &n, pivots, &info);
  return info > 0;
}

static int is_same_column(const Rcomplex *x, const Rcomplex *y, int n) {
  for (int i = 0; i < n; i++)
    if (fabs(x[i].r - y[i].r) + fabs(x[i].i - y[i].i) > 4 * EPS)
      return 0;
  return 1;
}

void keep_singular(Context *context, const Solution *solution, SEXP vectors) {
  const int n = (int)solution->n;
  if (TYPEOF(vectors) != CPLXSXP || solution->count < n || n > LARGEST_TRIED_ORDER)
    return;
  Rcomplex *v = COMPLEX(vectors);
  int repeats = 0;
  for (int j = 0; j < n; j++) {
    for (int i = 0; solution->is_defective[solution->order[j]] && i < j; i++) {
      if (is_same_column(v + i * n, v + j * n, n)) {
        memcpy(v + j * n, v + i * n, (size_t)n * sizeof(Rcomplex));
        repeats = 1;
      }
    }
  }
  if (!repeats)
    return;
  Rcomplex *tried = TAKE(context, 2 * n * n, Rcomplex), *lu = tried + n * n;
  int *pivots = TAKE(context, n, int);
  memcpy(tried, v, (size_t)n * (size_t)n * sizeof(Rcomplex));
  /* The sound vectors are touched only if the first tries fail. */
  for (int k = 0; k < MOST_TRIES; k++) {
    for (int at = 0; k > 0 && at < n * n; at++) {
      if (solution->is_defective[solution->order[at / n]] || 4 * k > MOST_TRIES) {
        tried[at].r = rounded_again(v[at].r, at % n, k);
        tried[at].i = rounded_again(v[at].i, at % n, k);
      }
    }
    if (is_singular(tried, n, lu, pivots)) {
      memcpy(v, tried, (size_t)n * (size_t)n * sizeof(Rcomplex));
      return;
    }
  }
}
