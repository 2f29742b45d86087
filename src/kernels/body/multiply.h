/* The general product, on one block of rows. */

typedef enum { BLOCK_ZERO, BLOCK_REAL, BLOCK_COMPLEX } BlockKind;

INLINE cvec load_entries(Matrix a, ptrdiff_t i, ptrdiff_t j, ptrdiff_t count) {
  if (count <= 0)
    return c_splat(0, 0);
  return (cvec){load_doubles(a.re + i + j * a.ld, count),
                a.im ? load_doubles(a.im + i + j * a.ld, count) : splat(0)};
}

/* Fetches a part of A, cut to its bounds, ahead of its use. */
INLINE void fetch(Matrix a, ptrdiff_t i, ptrdiff_t j, ptrdiff_t rows, ptrdiff_t cols) {
  for (ptrdiff_t q = j; q < fewer(j + cols, a.cols); q++) {
    for (ptrdiff_t p = i; p < fewer(i + rows, a.rows); p += 64 / sizeof(double)) {
      __builtin_prefetch(a.re + p + q * a.ld, 0, 2);
      if (a.im)
        __builtin_prefetch(a.im + p + q * a.ld, 0, 2);
    }
  }
}

INLINE void pack(Matrix from, real *to, ptrdiff_t plane, cvec x) {
  if (from.im)
    store_operand(to, plane, x);
  else
    store(to, x.re);
}

/* Packs k columns of A from `first` as operands of PATCH_ROWS rows each. */
INLINE BlockKind pack_rows(Matrix a, ptrdiff_t first, ptrdiff_t k, real *packed) {
  mask seen_re = {0}, seen_im = {0};
  const ptrdiff_t plane = PATCH_ROWS * k;
  for (ptrdiff_t p = 0; p < k; p++) {
    fetch(a, 0, first + p + 4, a.rows, 1);
    for (ptrdiff_t i = 0; i < a.rows; i += PATCH_ROWS) {
      for (ptrdiff_t v = 0; v < PATCH_ROWS; v += LANES) {
        const cvec x = load_entries(a, i + v, first + p, a.rows - i - v);
        pack(a, packed + 3 * k * i + p * PATCH_ROWS + v, plane, x);
        seen_re |= (mask)magnitude(x.re);
        seen_im |= (mask)magnitude(x.im);
      }
    }
  }
  return any(seen_im) ? BLOCK_COMPLEX : any(seen_re) ? BLOCK_REAL : BLOCK_ZERO;
}

/* Packs k rows of B from `first`, in PATCH_COLS columns from j. */
INLINE void pack_columns(Matrix b, ptrdiff_t first, ptrdiff_t k, ptrdiff_t j, real *packed) {
  for (ptrdiff_t q = 0; q < PATCH_COLS; q++)
    for (ptrdiff_t p = 0; p < k; p += LANES)
      pack(b, packed + q * PRODUCT_DEPTH + p, PATCH_COLS * PRODUCT_DEPTH,
           load_entries(b, first + p, j + q, j + q < b.cols ? k - p : 0));
}

INLINE void add_patch(const ComplexPatch *patch, real sign, int overwrite, Matrix c, ptrdiff_t i,
                      ptrdiff_t j) {
  const ptrdiff_t rows = fewer(PATCH_ROWS, c.rows - i), cols = fewer(PATCH_COLS, c.cols - j);
  for (ptrdiff_t q = 0; q < cols; q++) {
    for (ptrdiff_t v = 0; v < rows; v += LANES) {
      const ptrdiff_t at = i + v + (j + q) * c.ld;
      if (!c.im) {
        add_to_doubles(c.re + at, sign * patch->part[0].at[q][v / LANES], rows - v, !overwrite);
        continue;
      }
      const cvec term = c_scale(splat(sign), patch_entry(patch, v / LANES, q));
      add_to_doubles(c.re + at, term.re, rows - v, !overwrite);
      add_to_doubles(c.im + at, term.im, rows - v, !overwrite);
    }
  }
}

KERNEL void multiply(Matrix a, Matrix b, Matrix c, double sign, int overwrite, void *scratch) {
  real *packed_a = scratch, *packed_b = packed_a + 3 * PRODUCT_DEPTH * PRODUCT_ROWS;
  const unsigned state = sizeof(real) == sizeof(float) ? flush_subnormals() : 0;
  const Operand right = {packed_b, PRODUCT_DEPTH, PATCH_COLS * PRODUCT_DEPTH};
  for (ptrdiff_t first = 0; first < a.cols; first += PRODUCT_DEPTH) {
    const ptrdiff_t k = fewer(PRODUCT_DEPTH, a.cols - first);
    const BlockKind kind = pack_rows(a, first, k, packed_a);
    if (kind == BLOCK_ZERO)
      continue;
    for (ptrdiff_t j = 0; j < c.cols; j += PATCH_COLS) {
      pack_columns(b, first, k, j, packed_b);
      for (ptrdiff_t i = 0; i < c.rows; i += PATCH_ROWS) {
        const Operand left = {packed_a + 3 * k * i, PATCH_ROWS, PATCH_ROWS * k};
        ComplexPatch patch;
        fetch(c, i, j, PATCH_ROWS, PATCH_COLS);
        fetch(b, first + i, j + PATCH_COLS, PATCH_ROWS, PATCH_COLS);
        if (c.im)
          complex_product(k, c.cols - j, left, right, kind == BLOCK_REAL, &patch);
        else
          real_product(k, c.cols - j, left.data, left.ld, right.data, right.ld, &patch.part[0]);
        add_patch(&patch, (real)sign, overwrite, c, i, j);
      }
    }
    overwrite = 0;
  }
  for (ptrdiff_t j = 0; overwrite && j < c.cols; j++) {
    memset(c.re + j * c.ld, 0, (size_t)c.rows * sizeof(double));
    if (c.im)
      memset(c.im + j * c.ld, 0, (size_t)c.rows * sizeof(double));
  }
  if (sizeof(real) == sizeof(float))
    restore_subnormals(state);
}
