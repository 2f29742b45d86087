/* Between a real matrix M and its twin form Z = K^-1 M K. Indices 2k and 2k + 1 are twins, J
 * exchanges them, and K = (I + i J) / sqrt(2). So 2 Z = M + J M J + i (M J - J M), and
 * M = Re(Z) + Im(Z) J. An entry of Z is the conjugate of the one at the twins of its indices. */

/* Changes the form of the two twin columns at `re` and `im`. M lies in the real plane. */
INLINE void change_columns(real *re, real *im, ptrdiff_t rows, ptrdiff_t ld, Form to) {
  const words twin = exchange_pattern(1);
  for (ptrdiff_t i = 0; i < rows; i += LANES) {
    const ptrdiff_t left = rows - i;
    const vec x = load_some(re + i, left), y = load_some(re + ld + i, left);
    if (to == FORM_REAL) {
      store_some(re + i, x + load_some(im + ld + i, left), left);
      store_some(re + ld + i, y + load_some(im + i, left), left);
    } else {
      const vec x_twin = exchange(x, twin), y_twin = exchange(y, twin);
      store_some(re + i, (x + y_twin) / 2, left);
      store_some(re + ld + i, (y + x_twin) / 2, left);
      store_some(im + i, (y - x_twin) / 2, left);
      store_some(im + ld + i, (x - y_twin) / 2, left);
    }
  }
}

KERNEL void change_form(ptrdiff_t n, Planes a, ptrdiff_t j, Form to) {
  change_columns((real *)a.re + j * a.ld, (real *)a.im + j * a.ld, n, a.ld, to);
}

/* x with each odd lane replaced by `sign` times the lane before it. */
INLINE vec copy_to_twins(vec x, real sign) {
  mask odd = {0};
  for (int l = 1; l < LANES; l += 2)
    odd[l] = -1;
  return choose(odd, sign * exchange(x, exchange_pattern(1)), x);
}

INLINE cvec conjugate_to_twins(cvec z) {
  return (cvec){copy_to_twins(z.re, 1), copy_to_twins(z.im, -1)};
}
