/* A[I,J] <- T_I^-1 A[I,J] T_J, one tile at a time, in cache. */

INLINE ptrdiff_t pivot_size(const Pivot *pivot) {
  return pivot->size[0] + pivot->size[1];
}

/* The matrix index of a pivot's k-th index. */
INLINE ptrdiff_t pivot_index(const Pivot *pivot, ptrdiff_t k) {
  return k < pivot->size[0] ? pivot->start[0] + k : pivot->start[1] + k - pivot->size[0];
}

/* The usual shape, two full ranges of half a tile each, gets code with constant bounds. */
INLINE int is_full(const Pivot *pivot) {
  return pivot->size[0] == TILE_UNIT / 2 && pivot->size[1] == TILE_UNIT / 2;
}

/* Copies A[I,J] to a tile or, with `back`, a tile to A[I,J]. */
INLINE void copy_tile(Planes a, const Pivot *rows, int full, const Pivot *columns, ptrdiff_t dim,
                      real *tile, int back) {
  const ptrdiff_t plane = dim * dim, width = pivot_size(columns);
  const ptrdiff_t start[2] = {rows->start[0], rows->start[1]};
  const ptrdiff_t size[2] = {full ? TILE_UNIT / 2 : rows->size[0],
                             full ? TILE_UNIT / 2 : rows->size[1]};
  for (ptrdiff_t j = 0; j < width; j++) {
    const ptrdiff_t offset = pivot_index(columns, j) * a.ld;
    UNROLLED
    for (int part = 0; part < 2; part++) {
      real *re = (real *)a.re + offset + start[part], *im = (real *)a.im + offset + start[part];
      real *packed = tile + j * dim + part * size[0];
      for (ptrdiff_t i = 0; i < size[part]; i += LANES) {
        const ptrdiff_t left = size[part] - i;
        if (back) {
          store_some(re + i, load_some(packed + i, left), left);
          store_some(im + i, load_some(packed + plane + i, left), left);
        } else {
          const vec x = load_some(re + i, left), y = load_some(im + i, left);
          store_some(packed + i, x, left);
          store_some(packed + plane + i, y, left);
          store_some(packed + 2 * plane + i, x + y, left);
        }
      }
    }
  }
}

/* C <- A B for tiles, of which m x k and k x n entries are in use. */
INLINE void tile_product(ptrdiff_t m, ptrdiff_t n, ptrdiff_t k, ptrdiff_t dim, const real *a,
                         const real *b, real *c) {
  const ptrdiff_t plane = dim * dim;
  for (ptrdiff_t i = 0; i < m; i += PATCH_ROWS) {
    for (ptrdiff_t j = 0; j < n; j += PATCH_COLS) {
      ComplexPatch patch;
      complex_product(k, n - j, (Operand){a + i, dim, plane}, (Operand){b + j * dim, dim, plane}, 0,
                      &patch);
      UNROLLED
      for (int q = 0; q < PATCH_COLS; q++)
        for (int v = 0; v < PATCH_VECTORS; v++)
          store_operand(c + (j + q) * dim + i + v * LANES, plane, patch_entry(&patch, v, q));
    }
  }
}

INLINE void update_tile(Planes a, const Pivot *rows, int full, const Pivot *columns, ptrdiff_t dim,
                        real *scratch) {
  const ptrdiff_t m = pivot_size(rows), n = pivot_size(columns);
  real *tile = scratch, *other = scratch + 3 * dim * dim;
  copy_tile(a, rows, full, columns, dim, tile, 0);
  if (rows->active) {
    tile_product(m, n, m, dim, rows->inverse, tile, other);
    tile = other;
    other = scratch;
  }
  if (columns->active) {
    tile_product(m, n, n, dim, tile, columns->forward, other);
    tile = other;
  }
  copy_tile(a, rows, full, columns, dim, tile, 1);
}

KERNEL void update(Planes a, const Pivot *rows, ptrdiff_t count, const Pivot *columns,
                   ptrdiff_t dim, void *scratch) {
  const unsigned state = flush_subnormals();
  for (ptrdiff_t g = 0; g < count; g++) {
    if (!rows[g].active && !columns->active)
      continue;
    if (dim == TILE_UNIT && is_full(&rows[g]))
      update_tile(a, &rows[g], 1, columns, TILE_UNIT, scratch);
    else
      update_tile(a, &rows[g], 0, columns, dim, scratch);
  }
  restore_subnormals(state);
}
