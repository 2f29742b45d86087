/* The inverse through P V = L U, recursively, so that nearly all the work is matrix products.
 * W solves W (P^T L U) = I from the right, which keeps the left residual W V - I small. */
#include "matrix.h"

enum { LEAF = 8 }; /* columns handled without a product */

static ptrdiff_t first_half(ptrdiff_t n) {
  return round_up(n / 2, LEAF);
}

static void swap_entries(double *x, ptrdiff_t i, ptrdiff_t k) {
  const double kept = x[i];
  x[i] = x[k];
  x[k] = kept;
}

/* Swaps row k with the row `offset[k]` below it, for k < count in turn. */
static void swap_rows(Matrix a, const ptrdiff_t *offset, ptrdiff_t count) {
  for (ptrdiff_t j = 0; j < a.cols; j++) {
    const Column x = column(a, j);
    for (ptrdiff_t k = 0; k < count; k++) {
      swap_entries(x.re, k, k + offset[k]);
      if (x.im)
        swap_entries(x.im, k, k + offset[k]);
    }
  }
}

/* X <- L^-1 X, for L unit lower triangular. */
static void solve_lower_left(Context *context, Matrix l, Matrix x) {
  const ptrdiff_t n = l.rows;
  if (n <= LEAF) {
    for (ptrdiff_t j = 0; j < x.cols; j++) {
      for (ptrdiff_t i = 1; i < n; i++) {
        Complex sum = at(x, i, j);
        for (ptrdiff_t k = 0; k < i; k++)
          sum -= at(l, i, k) * at(x, k, j);
        put(x, i, j, sum);
      }
    }
    return;
  }
  const ptrdiff_t h = first_half(n);
  const Matrix top = view(x, 0, 0, h, x.cols), bottom = view(x, h, 0, n - h, x.cols);
  solve_lower_left(context, view(l, 0, 0, h, h), top);
  multiply_add(context, -1, view(l, h, 0, n - h, h), top, bottom);
  solve_lower_left(context, view(l, h, h, n - h, n - h), bottom);
}

static void factor_leaf(const Context *context, Matrix a, ptrdiff_t *offset) {
  for (ptrdiff_t k = 0; k < a.cols; k++) {
    const ptrdiff_t below = a.rows - k - 1;
    double largest = 0;
    offset[k] = 0;
    for (ptrdiff_t i = k; i < a.rows; i++) {
      if (abs1(at(a, i, k)) > largest) {
        largest = abs1(at(a, i, k));
        offset[k] = i - k;
      }
    }
    swap_rows(view(a, k, 0, a.rows - k, a.cols), offset + k, 1);
    if (largest < DBL_MIN) { /* a zero pivot, or one whose reciprocal may overflow */
      set_zero(view(a, k, k, below + 1, 1));
      continue;
    }
    scale_matrix(view(a, k + 1, k, below, 1), 1 / at(a, k, k));
    for (ptrdiff_t j = k + 1; j < a.cols; j++)
      axpy(context, below, -at(a, k, j), column_from(a, k + 1, k), column_from(a, k + 1, j));
  }
}

/* The columns to the right of a factored panel. */
typedef struct {
  Matrix panel, rest;
  const ptrdiff_t *offset;
} Trailing;

static void eliminate(Context *context, void *data, ptrdiff_t first, ptrdiff_t count) {
  const Trailing *t = data;
  const ptrdiff_t h = t->panel.cols, below = t->panel.rows - h;
  const Matrix top = view(t->rest, 0, first, h, count);
  swap_rows(columns_of(t->rest, first, count), t->offset, h);
  solve_lower_left(context, view(t->panel, 0, 0, h, h), top);
  multiply_add(context, -1, view(t->panel, h, 0, below, h), top,
               view(t->rest, h, first, below, count));
}

/* Overwrites a tall A by L and U, with partial pivoting. */
static void factor(Context *context, Matrix a, ptrdiff_t *offset) {
  if (a.cols <= LEAF) {
    factor_leaf(context, a, offset);
    return;
  }
  const ptrdiff_t h = first_half(a.cols), rest = a.cols - h;
  Trailing trailing = {columns_of(a, 0, h), columns_of(a, h, rest), offset};
  factor(context, trailing.panel, offset);
  parallel_ranges(context, rest, 6.0 * (double)(a.rows * h), eliminate, &trailing);
  factor(context, view(a, h, h, a.rows - h, rest), offset + h);
  swap_rows(view(a, h, 0, a.rows - h, h), offset + h, rest);
}

/* X <- X U^-1 */
static void solve_upper_right(Context *context, Matrix u, Matrix x) {
  const ptrdiff_t n = u.rows;
  if (n <= LEAF) {
    for (ptrdiff_t j = 0; j < n; j++) {
      for (ptrdiff_t k = 0; k < j; k++)
        axpy(context, x.rows, -at(u, k, j), column(x, k), column(x, j));
      scale_matrix(columns_of(x, j, 1), 1 / at(u, j, j));
    }
    return;
  }
  const ptrdiff_t h = first_half(n);
  const Matrix left = columns_of(x, 0, h);
  solve_upper_right(context, view(u, 0, 0, h, h), left);
  multiply_add(context, -1, left, view(u, 0, h, h, n - h), columns_of(x, h, n - h));
  solve_upper_right(context, view(u, h, h, n - h, n - h), columns_of(x, h, n - h));
}

/* X <- X L^-1, for L unit lower triangular. */
static void solve_lower_right(Context *context, Matrix l, Matrix x) {
  const ptrdiff_t n = l.rows;
  if (n <= LEAF) {
    for (ptrdiff_t j = n - 2; j >= 0; j--)
      for (ptrdiff_t k = j + 1; k < n; k++)
        axpy(context, x.rows, -at(l, k, j), column(x, k), column(x, j));
    return;
  }
  const ptrdiff_t h = first_half(n);
  const Matrix left = columns_of(x, 0, h), right = columns_of(x, h, n - h);
  solve_lower_right(context, view(l, h, h, n - h, n - h), right);
  multiply_add(context, -1, right, view(l, h, 0, n - h, h), left);
  solve_lower_right(context, view(l, 0, 0, h, h), left);
}

typedef struct {
  Matrix lu, w;
  const ptrdiff_t *offset;
} Factored;

/* Rows of the inverse are independent of each other. Those of U^-1 start at the diagonal. */
static void invert_rows(Context *context, void *data, ptrdiff_t first, ptrdiff_t count) {
  const Factored *f = data;
  const ptrdiff_t n = f->lu.rows, width = n - first;
  const Matrix rows = view(f->w, first, 0, count, n);
  set_zero(rows);
  for (ptrdiff_t i = 0; i < count; i++)
    put(rows, i, first + i, 1);
  solve_upper_right(context, view(f->lu, first, first, width, width),
                    columns_of(rows, first, width));
  solve_lower_right(context, f->lu, rows);
  for (ptrdiff_t k = n - 1; k >= 0; k--) {
    const ptrdiff_t apart = f->offset[k] * rows.ld;
    for (ptrdiff_t i = k * rows.ld; apart != 0 && i < k * rows.ld + count; i++) {
      swap_entries(rows.re, i, i + apart);
      if (rows.im)
        swap_entries(rows.im, i, i + apart);
    }
  }
}

int invert_destructively(Context *context, Matrix v, Matrix w) {
  const Mark entry = mark(context);
  const ptrdiff_t n = v.rows;
  if (is_real(v) != is_real(w)) {
    const Matrix inverse = is_real(v) ? real_part(w) : new_matrix(context, n, n);
    if (is_real(v))
      set_zero(imaginary_part(w));
    const int finite = invert_destructively(context, v, inverse);
    if (is_real(w))
      copy_matrix(inverse, w);
    release(context, entry);
    return finite;
  }
  ptrdiff_t *offset = TAKE(context, n, ptrdiff_t);
  Factored factored = {v, w, offset};
  factor(context, factored.lu, offset);
  /* Columns have unit length, so this stand-in for a zero pivot is below rounding error. */
  for (ptrdiff_t k = 0; k < n; k++)
    if (at(v, k, k) == 0)
      put(v, k, k, EPS * EPS);
  parallel_ranges(context, n, 5.0 * (double)(n * n), invert_rows, &factored);
  release(context, entry);
  return isfinite(frobenius(context, w));
}

int invert(Context *context, Matrix v, Matrix w) {
  const Mark entry = mark(context);
  const int finite = invert_destructively(context, duplicate_matrix(context, v), w);
  release(context, entry);
  return finite;
}

ptrdiff_t count_small_pivots(Context *context, Matrix a, double level) {
  const Mark entry = mark(context);
  factor(context, a, TAKE(context, a.rows, ptrdiff_t));
  release(context, entry);
  ptrdiff_t count = 0;
  for (ptrdiff_t k = 0; k < a.rows; k++)
    count += modulus(at(a, k, k)) <= level;
  return count;
}
