/* A[I,J] <- T_I^-1 A[I,J] T_J for a real matrix that is padded with zeros to whole half tiles.
 * The products read and write the matrix where it lies. */

/* A tile in four quarters. Its second half of rows starts `down` reals after the first, and its
 * second half of columns `across` reals. */
typedef struct {
  real *first;
  ptrdiff_t ld, down, across;
} Quarters;

INLINE Quarters quarters_of_tile(void *tile) {
  return (Quarters){tile, TILE_UNIT, HALF_TILE, HALF_TILE * TILE_UNIT};
}

/* A group without a second range gets its first one twice, which does no harm to rows. */
INLINE Quarters quarters_of(Planes a, const Pivot *rows, const Pivot *columns) {
  return (Quarters){(real *)a.re + rows->start[0] + columns->start[0] * a.ld, a.ld,
                    rows->size[1] > 0 ? rows->start[1] - rows->start[0] : 0,
                    (columns->start[1] - columns->start[0]) * a.ld};
}

INLINE ptrdiff_t row_offset(Quarters x, ptrdiff_t i) {
  return i < HALF_TILE ? i : x.down + i - HALF_TILE;
}

INLINE real *column_at(Quarters x, ptrdiff_t j) {
  return x.first + (j < HALF_TILE ? j * x.ld : x.across + (j - HALF_TILE) * x.ld);
}

/* Columns of a patch of two vectors, as the registers allow. */
enum { WIDEST_PATCH = VECTOR_BYTES == 64 ? 8 : 6 };

/* C <- A B in two vectors of rows from i and `width` columns from j. B is a tile. */
INLINE void real_patch(Quarters a, const real *b, ptrdiff_t depth, Quarters c, ptrdiff_t i,
                       ptrdiff_t j, int width) {
  vec upper[WIDEST_PATCH], lower[WIDEST_PATCH];
  UNROLLED
  for (int q = 0; q < width; q++)
    upper[q] = lower[q] = splat(0);
  const ptrdiff_t step = row_offset(a, i + LANES) - row_offset(a, i);
  b += j * TILE_UNIT;
  for (ptrdiff_t from = 0; from < depth; from += HALF_TILE) {
    const real *x = column_at(a, from) + row_offset(a, i);
    const real *const end = b + fewer(HALF_TILE, depth - from);
    _Pragma("GCC unroll 2") for (; b < end; b++, x += a.ld) {
      const vec a_upper = load(x), a_lower = load(x + step);
      UNROLLED
      for (int q = 0; q < width; q++) {
        const vec factor = splat(b[q * TILE_UNIT]);
        upper[q] += a_upper * factor;
        lower[q] += a_lower * factor;
      }
    }
  }
  real *to = column_at(c, j);
  UNROLLED
  for (int q = 0; q < width; q++, to += c.ld) {
    store(to + row_offset(c, i + LANES), lower[q]);
    store(to + row_offset(c, i), upper[q]);
  }
}

INLINE void fetch_quarters(Quarters x, ptrdiff_t j, int width) {
  const real *column = column_at(x, j);
  UNROLLED
  for (int q = 0; q < width; q++, column += x.ld) {
    for (ptrdiff_t i = 0; i < HALF_TILE; i += LINE) {
      __builtin_prefetch(column + i, 1, 2);
      __builtin_prefetch(column + x.down + i, 1, 2);
    }
  }
}

/* C <- A B, of which rows x depth and depth x cols entries count. Meanwhile `next`, if any, is
 * fetched: its columns are too far apart for the processor to foresee. */
KERNEL __attribute__((noinline)) void quarters_product(const Quarters *a, const real *b,
                                                       const Quarters *c, ptrdiff_t rows,
                                                       ptrdiff_t depth, ptrdiff_t cols,
                                                       const Quarters *next) {
#ifdef PRODUCTS_BY_BLAS
  (void)next;
  const int half = HALF_TILE, lda = (int)a->ld, ldb = TILE_UNIT, ldc = (int)c->ld;
  for (ptrdiff_t j = 0; j < cols; j += HALF_TILE) {
    for (ptrdiff_t i = 0; i < rows; i += HALF_TILE) {
      for (ptrdiff_t k = 0; k < depth; k += HALF_TILE) {
        const double one = 1, kept = k > 0;
        F77_CALL(dgemm)
        ("N", "N", &half, &half, &half, &one, column_at(*a, k) + row_offset(*a, i), &lda,
         b + k + j * TILE_UNIT, &ldb, &kept, column_at(*c, j) + row_offset(*c, i),
         &ldc FCONE FCONE);
      }
    }
  }
#else
  for (ptrdiff_t i = 0; i < rows; i += 2 * LANES) {
    for (ptrdiff_t j = 0; j < cols;) {
      const int width = WIDEST_PATCH == 8 ? 8 : j % HALF_TILE == 0 ? 6 : 5;
      if (next && i == 0)
        fetch_quarters(*next, j, width);
      if (width == WIDEST_PATCH)
        real_patch(*a, b, depth, *c, i, j, WIDEST_PATCH);
      else
        real_patch(*a, b, depth, *c, i, j, 5);
      j += width;
    }
  }
#endif
}

INLINE void copy_quarters(Quarters from, Quarters to, ptrdiff_t cols) {
  for (ptrdiff_t j = 0; j < cols; j++) {
    const real *x = column_at(from, j);
    real *y = column_at(to, j);
    UNROLLED
    for (ptrdiff_t i = TILE_UNIT - LANES; i >= 0; i -= LANES)
      store(y + row_offset(to, i), load(x + row_offset(from, i)));
  }
}

/* The pivot solver has updated the tile whose rows and columns are the same group. */
KERNEL void update_real(Planes a, const Pivot *rows, ptrdiff_t count, const Pivot *columns,
                        void *scratch) {
  const unsigned state = flush_subnormals();
  const Quarters middle = quarters_of_tile(scratch);
  const ptrdiff_t n = pivot_size(columns);
  for (ptrdiff_t g = 0; g < count; g++) {
    if (&rows[g] == columns || (!rows[g].active && !columns->active))
      continue;
    const ptrdiff_t m = pivot_size(&rows[g]);
    const Quarters tile = quarters_of(a, &rows[g], columns);
    const Quarters next = quarters_of(a, &rows[fewer(g + 1, count - 1)], columns);
    const Quarters inverse = quarters_of_tile(rows[g].inverse);
    if (columns->active)
      quarters_product(&tile, columns->forward, &middle, round_up(m, HALF_TILE), n, n, &next);
    else
      copy_quarters(tile, middle, round_up(n, HALF_TILE));
    if (rows[g].active)
      quarters_product(&inverse, scratch, &tile, m, m, n, columns->active ? NULL : &next);
    else
      copy_quarters(middle, tile, n);
  }
  restore_subnormals(state);
}
