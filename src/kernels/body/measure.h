/* How far a matrix is from diagonal, index by index. */

/* The entries at `offsets` from `base`, one per lane. */
INLINE vec gather(const real *base, const ptrdiff_t offsets[LANES]) {
  vec x = {0};
  UNROLLED
  for (int l = 0; l < LANES; l++)
    x[l] = base[offsets[l]];
  return x;
}

KERNEL void measure(ptrdiff_t n, Planes a, ptrdiff_t first, double negligible, Measures out) {
  const unsigned state = flush_subnormals();
  const real *re = a.re, *im = a.im;
  const vec floor2 = splat((real)(negligible * negligible));
  for (ptrdiff_t j = first; j < fewer(n, first + MEASURE_WIDTH); j += LANES) {
    ptrdiff_t columns[LANES];
    vec index = splat(0), weight = index, hermitian = index, coupling = index;
    cvec diagonal = c_splat(0, 0);
    for (int l = 0; l < LANES; l++) {
      const ptrdiff_t k = fewer(j + l, n - 1);
      columns[l] = k * a.ld;
      index[l] = (real)k;
      diagonal.re[l] = re[k + k * a.ld];
      diagonal.im[l] = im[k + k * a.ld];
    }
    for (ptrdiff_t i = 0; i < n; i++) {
      const mask off = (mask)(index != splat((real)i));
      const cvec across = {load_some(re + j + i * a.ld, n - j),
                           load_some(im + j + i * a.ld, n - j)};
      const cvec down = {gather(re + i, columns), gather(im + i, columns)};
      const vec size2 = keep(off, c_abs2(across) + c_abs2(down));
      const vec gap2 = c_abs2(c_sub(diagonal, c_splat(re[i + i * a.ld], im[i + i * a.ld])));
      weight += size2;
      hermitian += keep(off, c_abs2(c_add(down, c_conj(across))));
      coupling += keep(above(size2, floor2), size2 / larger(gap2, size2));
    }
    for (ptrdiff_t l = 0; l < fewer(LANES, n - j); l++) {
      out.weight[j + l] = weight[l];
      out.hermitian[j + l] = hermitian[l];
      out.coupling[j + l] = coupling[l];
    }
  }
  restore_subnormals(state);
}
