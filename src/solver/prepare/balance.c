/* Diagonal balancing, run to convergence. It minimises the convex function
 *   f(x) = sum over i != j of m_ij,  m_ij = |a_ij|^2 exp(x_j - x_i),
 * by Newton's method. The usual row-by-row balancing stops at once on a chain, whose inner rows
 * are balanced however far the whole is from normal. Logarithms keep everything in range. */
#include <string.h>

#include "prepare.h"

enum { MOST_NEWTON_STEPS = 100, MOST_SEARCH_STEPS = 40 };
static const double LOG_4 = 1.3862943611198906; /* x_i = e_i log 4 for the scale 2^e_i */
/* A Newton step this short cannot move a scale by a power of two. */
static const double SETTLED = 0.05;
/* Scales that span no more than this many powers of two gain nothing. */
static const double WORTHWHILE_SPAN = 2.5;

typedef struct {
  ptrdiff_t n;
  double *logs; /* log |a_ij|^2; minus infinity for zeros and the diagonal */
  double *x, *step, *trial;
  double *laplacian;
} Balance;

/* If each index is strongly tied to most others, even rows and columns mean that A is balanced. */
static int is_plainly_balanced(Context *context, Matrix a) {
  const ptrdiff_t n = a.rows;
  double *rows = TAKE(context, 2 * n, double), *columns = rows + n, sum = 0;
  for (ptrdiff_t j = 0; j < n; j++) {
    for (ptrdiff_t i = 0; i < n; i++) {
      const double size2 = i == j ? 0 : abs2(at(a, i, j));
      rows[i] += size2;
      columns[j] += size2;
    }
    sum += columns[j];
  }
  if (!(sum > 1e-280 && sum < 1e280))
    return 0;
  const double strong = sum / (double)(n * n) / 16;
  for (ptrdiff_t j = 0; j < n; j++) {
    ptrdiff_t ties = 0;
    for (ptrdiff_t i = 0; i < n; i++)
      ties += abs2(at(a, i, j)) >= strong;
    if (2 * ties <= n || rows[j] > 8 * columns[j] || columns[j] > 8 * rows[j])
      return 0;
  }
  return 1;
}

/* The largest log m_ij. */
static double top_term(const Balance *b, const double *x) {
  double top = -INFINITY;
  for (ptrdiff_t j = 0; j < b->n; j++)
    for (ptrdiff_t i = 0; i < b->n; i++)
      top = larger(b->logs[i + j * b->n] + x[j] - x[i], top);
  return top;
}

/* m_ij / exp(top) */
static double term(const Balance *b, const double *x, ptrdiff_t i, ptrdiff_t j, double top) {
  const double power = b->logs[i + j * b->n] + x[j] - x[i] - top;
  return power > -600 ? exp(power) : 0;
}

/* log f(x) */
static double objective(Context *context, const Balance *b, const double *x) {
  const double top = top_term(b, x);
  double sum = 0;
  for (ptrdiff_t j = 0; j < b->n; j++) {
    for (ptrdiff_t i = 0; i < b->n; i++)
      sum += term(b, x, i, j, top);
    spend(context, 200.0 * (double)b->n);
  }
  return top + log(larger(sum, 1)); /* the top term is 1 */
}

/* trial <- the x that makes m_ij = m_ji along a forest of the strongest two-way ties (Prim's
 * algorithm). That is the answer itself for a matrix diagonally similar to a symmetric one. */
static void symmetrise_forest(Context *context, const Balance *b) {
  const ptrdiff_t n = b->n;
  double *tie = TAKE(context, n, double);
  char *joined = TAKE(context, n, char);
  for (ptrdiff_t i = 0; i < n; i++) {
    tie[i] = -INFINITY;
    b->trial[i] = 0;
  }
  for (ptrdiff_t j = 0; j >= 0;) {
    ptrdiff_t next = -1;
    joined[j] = 1;
    for (ptrdiff_t i = 0; i < n; i++) {
      if (joined[i])
        continue;
      const double down = b->logs[i + j * n], across = b->logs[j + i * n];
      if (down + across > tie[i]) {
        tie[i] = down + across;
        b->trial[i] = b->trial[j] + (down - across) / 2;
      }
      if (next < 0 || tie[i] > tie[next])
        next = i;
    }
    j = next;
    spend(context, 100.0 * (double)n);
  }
}

/* log of the sum of exp(logs[k stride] + sign x[k]) */
static double log_sum(ptrdiff_t n, const double *logs, ptrdiff_t stride, double sign,
                      const double *x) {
  double top = -INFINITY, sum = 0;
  for (ptrdiff_t k = 0; k < n; k++)
    top = larger(logs[k * stride] + sign * x[k], top);
  for (ptrdiff_t k = 0; k < n; k++) {
    const double power = logs[k * stride] + sign * x[k] - top;
    sum += power > -40 ? exp(power) : 0;
  }
  return top + log(larger(sum, 1)); /* the top term is 1 */
}

/* Evens each row with its column in turn (Osborne's sweep). This removes in one go the gross
 * imbalances that Newton's method shrinks by a constant per step. Returns the largest move. */
static double even_lines(Context *context, const Balance *b) {
  double moved = 0;
  for (ptrdiff_t i = 0; i < b->n; i++) {
    const double row = log_sum(b->n, b->logs + i, b->n, 1, b->x);
    const double column = log_sum(b->n, b->logs + i * b->n, 1, -1, b->x);
    moved = larger(fabs((row - column) / 2 - b->x[i]), moved);
    b->x[i] = (row - column) / 2;
    spend(context, 400.0 * (double)b->n);
  }
  return moved;
}

/* step <- -H^-1 g. The Hessian H is the Laplacian of the weights m_ij + m_ji. Taking each pivot as
 * the sum of the weights that remain avoids cancellation; zero weights are skipped. */
static void newton_direction(Context *context, const Balance *b) {
  const ptrdiff_t n = b->n;
  const double top = top_term(b, b->x);
  double *weight = b->laplacian, *step = b->step;
  memset(step, 0, (size_t)n * sizeof(double));
  for (ptrdiff_t j = 0; j < n; j++) {
    for (ptrdiff_t i = j + 1; i < n; i++) {
      const double down = term(b, b->x, i, j, top), across = term(b, b->x, j, i, top);
      weight[i + j * n] = down + across;
      step[i] += down - across;
      step[j] -= down - across;
    }
    spend(context, 200.0 * (double)n);
  }
  for (ptrdiff_t k = 0; k < n - 1; k++) {
    double *ties = weight + k * n;
    /* The damping stops rounding errors in g from moving parts that are barely tied. */
    ties[k] = EPS * 64;
    for (ptrdiff_t i = k + 1; i < n; i++)
      ties[k] += ties[i];
    for (ptrdiff_t j = k + 1; j < n; j++) {
      if (ties[j] == 0)
        continue;
      const double share = ties[j] / ties[k];
      step[j] += share * step[k];
      for (ptrdiff_t i = j + 1; i < n; i++)
        weight[i + j * n] += share * ties[i];
      spend(context, 16.0 * (double)(n - j));
    }
  }
  step[n - 1] = 0;
  for (ptrdiff_t k = n - 2; k >= 0; k--) {
    for (ptrdiff_t i = k + 1; i < n; i++)
      step[k] += weight[i + k * n] * step[i];
    step[k] /= weight[k + k * n];
  }
}

static double try_length(Context *context, const Balance *b, double length) {
  for (ptrdiff_t i = 0; i < b->n; i++)
    b->trial[i] = b->x[i] + length * b->step[i];
  return objective(context, b, b->trial);
}

static double span_of(const double *x, ptrdiff_t n) {
  double low = x[0], high = x[0];
  for (ptrdiff_t i = 1; i < n; i++) {
    low = smaller(x[i], low);
    high = larger(x[i], high);
  }
  return high - low;
}

/* Moves x along the step, halved or doubled while that lowers f. Returns how far it moved. */
static double line_search(Context *context, const Balance *b) {
  const double span = span_of(b->step, b->n);
  if (!(span > SETTLED))
    return 0;
  const double start = objective(context, b, b->x);
  double length = 1, best = try_length(context, b, length);
  const double growth = best < start ? 2 : 0.5;
  for (int k = 0; k < MOST_SEARCH_STEPS; k++) {
    const double next = try_length(context, b, growth * length);
    if (!(next < best) && (best < start || length * span < SETTLED))
      break;
    best = next;
    length *= growth;
  }
  if (!(best < start))
    return 0;
  for (ptrdiff_t i = 0; i < b->n; i++)
    b->x[i] += length * b->step[i];
  return length * span;
}

static void minimise(Context *context, const Balance *b) {
  symmetrise_forest(context, b);
  if (objective(context, b, b->trial) < objective(context, b, b->x))
    memcpy(b->x, b->trial, (size_t)b->n * sizeof(double));
  for (int k = 0; k < MOST_NEWTON_STEPS; k++) {
    const double evened = even_lines(context, b);
    newton_direction(context, b);
    if (line_search(context, b) + evened < 2 * SETTLED)
      return;
  }
}

int *balancing_exponents(Context *context, Matrix a) {
  const ptrdiff_t n = a.rows;
  int *exponents = TAKE(context, n, int);
  const Mark entry = mark(context);
  int worthwhile = n > 1 && !is_plainly_balanced(context, a);
  if (worthwhile) {
    double *squares = TAKE(context, 2 * n * n, double), *lines = TAKE(context, 3 * n, double);
    const Balance b = {n, squares, lines, lines + n, lines + 2 * n, squares + n * n};
    for (ptrdiff_t j = 0; j < n; j++) {
      for (ptrdiff_t i = 0; i < n; i++) {
        const double size = smaller(modulus(at(a, i, j)), DBL_MAX);
        b.logs[i + j * n] = i == j || size == 0 ? -INFINITY : 2 * log(size);
      }
      spend(context, 200.0 * (double)n);
    }
    minimise(context, &b);
    worthwhile = span_of(b.x, n) > WORTHWHILE_SPAN * LOG_4;
    for (ptrdiff_t i = 0; i < n; i++)
      exponents[i] = (int)lround((b.x[i] - b.x[0]) / LOG_4);
  }
  release(context, entry);
  return worthwhile ? exponents : NULL;
}
