/* The register-sized complex product under both the tile update and the general product. */

#if defined(PRODUCTS_BY_BLAS)
enum { PATCH_VECTORS = TILE_UNIT / LANES, PATCH_COLS = TILE_UNIT };
#elif VECTOR_BYTES == 64 || defined(__aarch64__) /* 32 registers */
enum { PATCH_VECTORS = 2, PATCH_COLS = 8 };
#else
enum { PATCH_VECTORS = 2, PATCH_COLS = 4 };
#endif
enum { PATCH_ROWS = PATCH_VECTORS * LANES };

typedef struct {
  vec at[PATCH_COLS][PATCH_VECTORS];
} Patch;

/* Three planes, `plane` reals apart: real part, imaginary part, and their sum. */
typedef struct {
  const real *data;
  ptrdiff_t ld, plane;
} Operand;

/* out <- A B with inner dimension k. Only the first `cols` columns of it need be right.
 * Inlined, its accumulators would be spilled inside the loop. */
KERNEL __attribute__((noinline)) void real_product(ptrdiff_t k, ptrdiff_t cols, const real *a,
                                                   ptrdiff_t lda, const real *b, ptrdiff_t ldb,
                                                   Patch *out) {
#ifdef PRODUCTS_BY_BLAS
  const int m = PATCH_ROWS, n = (int)fewer(cols, PATCH_COLS), inner = (int)k;
  const int a_step = (int)lda, b_step = (int)ldb;
  const double one = 1, zero = 0;
  memset(out, 0, sizeof *out);
  F77_CALL(dgemm)
  ("N", "N", &m, &n, &inner, &one, a, &a_step, b, &b_step, &zero, (double *)out, &m FCONE FCONE);
#else
  (void)cols;
  vec upper[PATCH_COLS], lower[PATCH_COLS];
  UNROLLED
  for (int j = 0; j < PATCH_COLS; j++)
    upper[j] = lower[j] = splat(0);
  for (ptrdiff_t p = 0; p < k; p++) {
    const vec a_upper = load(a + p * lda), a_lower = load(a + p * lda + LANES);
    UNROLLED
    for (int j = 0; j < PATCH_COLS; j++) {
      const vec factor = splat(b[p + j * ldb]);
      upper[j] += a_upper * factor;
      lower[j] += a_lower * factor;
    }
  }
  UNROLLED
  for (int j = 0; j < PATCH_COLS; j++) {
    out->at[j][0] = upper[j];
    out->at[j][1] = lower[j];
  }
#endif
}

/* A complex product is three real ones: Re Re, Im Im and (Re + Im)(Re + Im). */
typedef struct {
  Patch part[3];
} ComplexPatch;

INLINE void complex_product(ptrdiff_t k, ptrdiff_t cols, Operand a, Operand b, int a_is_real,
                            ComplexPatch *out) {
  for (int p = 0; p < 3; p++) {
    if (p == 1 && a_is_real)
      memset(&out->part[p], 0, sizeof(Patch));
    else
      real_product(k, cols, a.data + p * a.plane, a.ld, b.data + p * b.plane, b.ld, &out->part[p]);
  }
}

INLINE cvec patch_entry(const ComplexPatch *patch, ptrdiff_t v, ptrdiff_t j) {
  const vec reals = patch->part[0].at[j][v], imaginaries = patch->part[1].at[j][v];
  return (cvec){reals - imaginaries, patch->part[2].at[j][v] - reals - imaginaries};
}

INLINE void store_operand(real *to, ptrdiff_t plane, cvec x) {
  c_store(to, plane, x);
  store(to + 2 * plane, x.re + x.im);
}
