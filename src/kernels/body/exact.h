/* Error-free transformations. Every product here is exact or immaterial, so the results are the
 * same whether or not the compiler fuses a multiplication with an addition. */

/* Adding and subtracting an anchor 1.5 * 2^52 g rounds x to a multiple of g: that is the first
 * slice. Each further slice rounds what is left on a grid `step` times as fine. */
KERNEL void slice(ptrdiff_t n, const double *x, const double *anchor, double step, int depth,
                  int rest, double *out) {
  for (ptrdiff_t i = 0; i < n; i += LANES) {
    vec left = load_some(x + i, n - i), shift = load_some(anchor + i, n - i), top = splat(0);
    for (int s = 0; s < depth; s++) {
      top = (left + shift) - shift;
      left -= top;
      shift *= step;
    }
    store_some(out + i, rest ? left : top, n - i);
  }
}

/* Knuth's two-sum: the rounding error of high + term goes to low. */
INLINE void two_sum(vec term, vec *high, vec *low) {
  const vec sum = *high + term, taken = sum - *high;
  *low += (*high - (sum - taken)) + (term - taken);
  *high = sum;
}

/* The leading 26 bits. */
INLINE vec leading_half(vec x) {
  return (vec)((mask)x & ~(((real_bits)1 << 27) - 1));
}

KERNEL void add_exact(ptrdiff_t n, double alpha, const double *x, double *high, double *low) {
  const vec alpha_top = leading_half(splat(alpha)), alpha_rest = alpha - alpha_top;
  for (ptrdiff_t i = 0; i < n; i += LANES) {
    const vec value = load_some(x + i, n - i);
    vec sum = load_some(high + i, n - i), error = load_some(low + i, n - i);
    if (alpha == 1) {
      two_sum(value, &sum, &error);
    } else {
      const vec top = leading_half(value), rest = value - top;
      two_sum(alpha_top * top, &sum, &error);
      two_sum(alpha_top * rest, &sum, &error);
      two_sum(alpha_rest * top, &sum, &error);
      two_sum(alpha_rest * rest, &sum, &error);
    }
    store_some(high + i, sum, n - i);
    store_some(low + i, error, n - i);
  }
}
