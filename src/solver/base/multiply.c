/* Matrix products, cut into independent blocks of the result. */
#include "matrix.h"

enum { BLOCK_COLS = 256, ROW_UNIT = 16, COL_UNIT = 8 };

typedef struct {
  const Context *context;
  const SweepKernels *kernels;
  Matrix a, b, c;
  double sign;
  int overwrite;
  ptrdiff_t height, width, row_blocks;
} Product;

static void multiply_block(void *data, ptrdiff_t task, int thread) {
  const Product *p = data;
  const ptrdiff_t i = task % p->row_blocks * p->height, j = task / p->row_blocks * p->width;
  const ptrdiff_t rows = fewer(p->height, p->c.rows - i), cols = fewer(p->width, p->c.cols - j);
  const Matrix a = view(p->a, i, 0, rows, p->a.cols), b = columns_of(p->b, j, cols);
  const Matrix c = view(p->c, i, j, rows, cols);
  double *scratch = p->context->product_scratch + (ptrdiff_t)thread * PRODUCT_SCRATCH;
  if (a.im && b.im && c.im) {
    p->kernels->multiply(a, b, c, p->sign, p->overwrite, scratch);
    return;
  }
  p->kernels->multiply(real_part(a), real_part(b), real_part(c), p->sign, p->overwrite, scratch);
  if (a.im && b.im)
    p->kernels->multiply(imaginary_part(a), imaginary_part(b), c, -p->sign, 0, scratch);
  else if (c.im && (a.im || b.im))
    p->kernels->multiply(a.im ? imaginary_part(a) : a, b.im ? imaginary_part(b) : b,
                         imaginary_part(c), p->sign, p->overwrite, scratch);
  else if (c.im && p->overwrite)
    set_zero(imaginary_part(c));
}

static ptrdiff_t parts_of(ptrdiff_t n, ptrdiff_t size) {
  return (n + size - 1) / size;
}

static void run_product(Context *context, Product p) {
  if (p.c.rows == 0 || p.c.cols == 0)
    return;
  p.height = round_up(parts_of(p.c.rows, parts_of(p.c.rows, PRODUCT_ROWS)), ROW_UNIT);
  p.row_blocks = parts_of(p.c.rows, p.height);
  /* An even number of blocks keeps two threads equally busy. */
  ptrdiff_t col_blocks = parts_of(p.c.cols, BLOCK_COLS);
  if (p.row_blocks * col_blocks % 2 == 1 && p.c.cols > 8 * COL_UNIT)
    col_blocks++;
  p.width = round_up(parts_of(p.c.cols, col_blocks), COL_UNIT);
  parallel_for(context, p.row_blocks * parts_of(p.c.cols, p.width),
               6.0 * (double)(p.height * p.width) * (double)p.a.cols, multiply_block, &p);
}

void multiply(Context *context, Matrix a, Matrix b, Matrix c) {
  run_product(context, (Product){context, context->kernels->in_double, a, b, c, 1, 1, 0, 0, 0});
}

void multiply_roughly(Context *context, Matrix a, Matrix b, Matrix c) {
  const KernelSet *set = context->kernels;
  run_product(context, (Product){context, set->in_single ? set->in_single : set->in_double, a, b, c,
                                 1, 1, 0, 0, 0});
}

void multiply_add(Context *context, double sign, Matrix a, Matrix b, Matrix c) {
  run_product(context, (Product){context, context->kernels->in_double, a, b, c, sign, 0, 0, 0, 0});
}

void multiply_adjoint(Context *context, Matrix a, Matrix b, Matrix c) {
  const Mark entry = mark(context);
  const Matrix adjoint = new_like(context, a, a.cols, a.rows);
  copy_adjoint(a, adjoint);
  multiply(context, adjoint, b, c);
  release(context, entry);
}

Matrix product(Context *context, Matrix a, Matrix b) {
  const Matrix c = new_like(context, is_real(a) ? b : a, a.rows, b.cols);
  multiply(context, a, b, c);
  return c;
}

void transform_columns(Context *context, Matrix v, const ptrdiff_t *which, Matrix z) {
  const Mark entry = mark(context);
  scatter_columns(product(context, gather_columns(context, v, which, z.rows), z), which, v);
  release(context, entry);
}

void transform_rows(Context *context, Matrix z, const ptrdiff_t *which, Matrix w) {
  const Mark entry = mark(context);
  scatter_rows(product(context, z, gather_rows(context, w, which, z.cols)), which, w);
  release(context, entry);
}
