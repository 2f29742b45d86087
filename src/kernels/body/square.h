/* Rearrangements of a square of LANES x LANES reals that is held in vectors, a column in each. */

/* The lanes whose number has this bit set. */
INLINE mask lanes_with(int bit) {
  mask which = {0};
  UNROLLED
  for (int l = 0; l < LANES; l++)
    which[l] = l & bit ? -1 : 0;
  return which;
}

INLINE void load_square(const real *from, ptrdiff_t ld, vec x[LANES]) {
  UNROLLED
  for (int k = 0; k < LANES; k++)
    x[k] = load(from + k * ld);
}

INLINE void store_square(real *to, ptrdiff_t ld, const vec x[LANES]) {
  UNROLLED
  for (int k = 0; k < LANES; k++)
    store(to + k * ld, x[k]);
}

/* x[k][l] <- x[l][k] if `transposes`, else x[k XOR l][l], one bit of k and l at a time. */
INLINE void shuffle_square(vec x[LANES], int transposes) {
  UNROLLED
  for (int level = 0; level < 4; level++) {
    const int bit = 1 << level;
    const mask upper = lanes_with(bit);
    const words pattern = exchange_pattern(bit % LANES);
    UNROLLED
    for (int k = 0; k < LANES; k++) {
      if (bit >= LANES || k & bit)
        continue;
      const vec first = x[k], second = x[(k + bit) % LANES];
      x[k] = choose(upper, transposes ? exchange(second, pattern) : second, first);
      x[(k + bit) % LANES] = transposes ? choose(upper, second, exchange(first, pattern))
                                        : choose(upper, first, second);
    }
  }
}

/* to <- sign times the transpose of `from`, both of an order that is a multiple of LANES. */
KERNEL void transpose(ptrdiff_t order, const void *from, int sign, void *to, ptrdiff_t ld) {
  for (ptrdiff_t j = 0; j < order; j += LANES) {
    for (ptrdiff_t i = 0; i < order; i += LANES) {
      vec x[LANES];
      load_square((const real *)from + i + j * ld, ld, x);
      shuffle_square(x, 1);
      UNROLLED
      for (int k = 0; k < LANES; k++)
        x[k] *= (real)sign;
      store_square((real *)to + j + i * ld, ld, x);
    }
  }
}
