/* A defective eigenvalue repeats its vector, so that solve(vectors) fails and cannot mislead. But
 * for a complex matrix, solve() of R 4.2 fails only at a pivot that is exactly zero, and
 * rounding leaves about one in five just off it. Another rounding of the same vectors mends that.
 */
#define USE_FC_LEN_T
#include "result.h"

#include <R_ext/Lapack.h>

enum { MOST_TRIES = 200, LARGEST_TRIED_ORDER = 64 };
/* From this condition number on, solve(vectors) leaves the sound rows three digits at best. */
static const double DEPENDENT = 1e13;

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

static int is_same_column(const double *x, const double *y, ptrdiff_t length) {
  for (ptrdiff_t i = 0; i < length; i++)
    if (fabs(x[i] - y[i]) > 4 * EPS)
      return 0;
  return 1;
}

/* Whether only rounding has parted the values p and q, and left their vectors dependent. */
static int is_barely_parted(const Solution *s, ptrdiff_t p, ptrdiff_t q, double scale) {
  return s->values[p] != s->values[q] && modulus(s->values[p] - s->values[q]) <= 4 * EPS * scale &&
         cimag(s->values[p]) == cimag(s->values[q]) &&
         smaller(s->condition[p], s->condition[q]) > DEPENDENT;
}

static int is_simple(const Solution *s, ptrdiff_t p) {
  for (ptrdiff_t q = 0; q < s->n; q++)
    if (q != p && s->values[q] == s->values[p])
      return 0;
  return 1;
}

/* Makes columns equal that stand for one vector. Returns whether there are any. */
static int repeat_columns(const Solution *s, double *v, ptrdiff_t length) {
  const double scale = largest_modulus(s->values, s->n);
  int repeats = 0;
  for (ptrdiff_t j = 0; j < s->n; j++) {
    for (ptrdiff_t i = 0; s->is_defective[s->order[j]] && i < s->n; i++) {
      const ptrdiff_t p = s->order[i], q = s->order[j];
      if ((i < j && is_same_column(v + i * length, v + j * length, length)) ||
          (s->is_defective[p] && is_barely_parted(s, p, q, scale) && is_simple(s, q))) {
        memcpy(v + j * length, v + i * length, (size_t)length * sizeof(double));
        repeats = 1;
      }
    }
  }
  return repeats;
}

void keep_singular(Context *context, const Solution *solution, SEXP vectors) {
  const int n = (int)solution->n, is_complex = TYPEOF(vectors) == CPLXSXP;
  if (solution->count < n || n > LARGEST_TRIED_ORDER ||
      !repeat_columns(solution, doubles_of(vectors), is_complex ? 2 * n : n) || !is_complex)
    return;
  Rcomplex *v = COMPLEX(vectors);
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
