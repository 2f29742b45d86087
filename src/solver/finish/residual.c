/* A V - V diag(values) beyond double precision, by the splitting of Ozaki, Ogita, Oishi and Rump
 * (2012). A is cut into slices of a few bits on a grid per row, and V on a grid per column, so that
 * the product of two slices has no rounding error. Only the smallest terms are rounded. */
#include "finish.h"

enum { PANEL = 256 }; /* the fewest columns at a time; panels bound the scratch memory */

/* A sum of n products of slices must fit in 53 bits, and the planes Re + Im take a bit each. */
static int slice_bits(ptrdiff_t n) {
  return (51 - exponent_of((double)n)) / 2;
}

double residual_noise(ptrdiff_t n, int levels) {
  return EPS * larger(2 * (double)n * ldexp(1, -slice_bits(n) * levels), 16 * EPS);
}

/* The anchor of the first slice of numbers up to `largest`. */
static double anchor_for(double largest, int bits) {
  return ldexp(1.5, exponent_of(largest) - bits + 52);
}

typedef struct {
  const DenseKernels *kernels;
  Matrix from, to;
  const double *anchors; /* per row, or NULL for a grid per column */
  double *buffers;       /* one column per thread */
  int bits, depth, rest;
} Cut;

static void cut_column(void *data, ptrdiff_t j, int thread) {
  const Cut *cut = data;
  const ptrdiff_t n = cut->from.rows;
  const double *anchors = cut->anchors, step = ldexp(1, -cut->bits);
  if (!anchors) {
    double *buffer = cut->buffers + thread * n;
    const double anchor = anchor_for(largest_entry(columns_of(cut->from, j, 1)), cut->bits);
    for (ptrdiff_t i = 0; i < n; i++)
      buffer[i] = anchor;
    anchors = buffer;
  }
  const Column from = column(cut->from, j), to = column(cut->to, j);
  cut->kernels->slice(n, from.re, anchors, step, cut->depth, cut->rest, to.re);
  cut->kernels->slice(n, from.im, anchors, step, cut->depth, cut->rest, to.im);
}

/* Slice number `depth` or, with `rest`, all that lies below it. */
static Matrix slice_of(Context *context, Cut cut, int depth, int rest) {
  cut.depth = depth;
  cut.rest = rest;
  parallel_for(context, cut.from.cols, 50.0 * (double)cut.from.rows, cut_column, &cut);
  return cut.to;
}

/* high + low, a sum in twice the working precision. */
typedef struct {
  const DenseKernels *kernels;
  Matrix high, low, term;
  const Complex *factors; /* if not NULL, the sum starts afresh at -term diag(factors) */
} Sum;

static void add_column(void *data, ptrdiff_t j, int thread) {
  const Sum *sum = data;
  const ptrdiff_t n = sum->term.rows;
  const Column x = column(sum->term, j), high = column(sum->high, j), low = column(sum->low, j);
  const Complex factor = sum->factors ? -sum->factors[j] : 1;
  (void)thread;
  if (sum->factors) {
    set_zero(columns_of(sum->high, j, 1));
    set_zero(columns_of(sum->low, j, 1));
  }
  sum->kernels->add_exact(n, creal(factor), x.re, high.re, low.re);
  sum->kernels->add_exact(n, creal(factor), x.im, high.im, low.im);
  if (cimag(factor) != 0) {
    sum->kernels->add_exact(n, -cimag(factor), x.im, high.re, low.re);
    sum->kernels->add_exact(n, cimag(factor), x.re, high.im, low.im);
  }
}

static void add_term(Context *context, Sum sum) {
  parallel_for(context, sum.term.cols, 100.0 * (double)sum.term.rows, add_column, &sum);
}

static void add_product(Context *context, Sum sum, Matrix a, Matrix b) {
  multiply(context, a, b, sum.term);
  add_term(context, sum);
}

static void panel_residual(Context *context, Cut a, Matrix v, const Complex *values, int levels,
                           Matrix r) {
  const Mark entry = mark(context);
  const Cut cut = {a.kernels,
                   v,
                   new_matrix(context, v.rows, v.cols),
                   NULL,
                   TAKE(context, context->threads * v.rows, double),
                   a.bits,
                   0,
                   0};
  const Matrix low = new_matrix(context, v.rows, v.cols);
  const Sum sum = {a.kernels, r, low, new_matrix(context, v.rows, v.cols), NULL};

  add_term(context, (Sum){a.kernels, r, low, v, values});
  for (int s = 1; s <= levels; s++) {
    const Matrix a_slice = slice_of(context, a, s, 0);
    for (int t = 1; s + t <= levels + 1; t++)
      add_product(context, sum, a_slice, slice_of(context, cut, t, 0));
    add_product(context, sum, a_slice, slice_of(context, cut, levels + 1 - s, 1));
  }
  add_product(context, sum, slice_of(context, a, levels, 1), v);
  add_matrix(context, 1, low, r);
  release(context, entry);
}

void residual(Context *context, Matrix a, Matrix v, const Complex *values, int levels, Matrix r) {
  const ptrdiff_t n = a.rows;
  if (levels == 0) {
    multiply(context, a, v, r);
    for (ptrdiff_t j = 0; j < v.cols; j++)
      axpy(context, n, -values[j], column(v, j), column(r, j));
    return;
  }
  const Mark entry = mark(context);
  double *anchors = TAKE(context, n, double);
  for (ptrdiff_t j = 0; j < n; j++)
    for (ptrdiff_t i = 0; i < n; i++)
      anchors[i] = larger(larger(fabs(a.re[i + j * a.ld]), fabs(a.im[i + j * a.ld])), anchors[i]);
  for (ptrdiff_t i = 0; i < n; i++)
    anchors[i] = anchor_for(anchors[i], slice_bits(n));
  const Cut cut = {
      context->kernels->dense, a, new_matrix(context, n, n), anchors, NULL, slice_bits(n), 0, 0};
  const ptrdiff_t width = n / 3 + 1 > PANEL ? n / 3 + 1 : PANEL;
  for (ptrdiff_t j = 0; j < v.cols; j += width) {
    const ptrdiff_t count = fewer(width, v.cols - j);
    panel_residual(context, cut, columns_of(v, j, count), values + j, levels,
                   columns_of(r, j, count));
  }
  release(context, entry);
}

void residual_norms(Context *context, Matrix a, Matrix v, const Complex *values, double *norms) {
  const Mark entry = mark(context);
  const Matrix r = new_matrix(context, v.rows, v.cols);
  residual(context, a, v, values, 0, r);
  for (ptrdiff_t j = 0; j < v.cols; j++)
    norms[j] = column_norm(context, r, j);
  release(context, entry);
}
