/* A real form from complex sweeps on a real matrix, whose values are conjugate only up to their
 * errors, and whose vectors for a repeated real value are any complex mixture. */
#include <string.h>

#include "form.h"

#include "../base/groups.h"
#include "../factor/qr.h"

/* Imaginary parts, over ||A||: below the first they are noise, and above the second they are not
 * dropped merely for being as small as the distance to the nearest conjugate. */
static const double PLAIN_NOISE = 1e3 * DBL_EPSILON, LARGEST_NOISE = 1e-4;

/* side[j] <- 0 for a value that is real but for noise, and else the sign of its imaginary part. */
static void find_sides(const Complex *values, ptrdiff_t n, double norm, int *side) {
  ptrdiff_t surplus = 0;
  for (ptrdiff_t j = 0; j < n; j++) {
    const double height = fabs(cimag(values[j]));
    double mismatch = INFINITY;
    for (ptrdiff_t i = 0; i < n; i++)
      mismatch = i == j ? mismatch : smaller(abs1(values[i] - conj(values[j])), mismatch);
    const int real = 2 * height <= mismatch ||
                     !(height > smaller(8 * mismatch + PLAIN_NOISE * norm, LARGEST_NOISE * norm));
    side[j] = real ? 0 : cimag(values[j]) > 0 ? 1 : -1;
    surplus += side[j];
  }
  while (surplus != 0) {
    ptrdiff_t lowest = -1;
    for (ptrdiff_t j = 0; j < n; j++)
      if (side[j] * surplus > 0 &&
          (lowest < 0 || fabs(cimag(values[j])) < fabs(cimag(values[lowest]))))
        lowest = j;
    surplus -= side[lowest];
    side[lowest] = 0;
  }
}

/* Turns a complex column so that its real part is longest, and orthogonal to the imaginary one. */
static void turn_real(Matrix v) {
  Complex square = 0;
  for (ptrdiff_t i = 0; i < v.rows; i++)
    square += times(at(v, i, 0), at(v, i, 0));
  if (square != 0)
    scale_matrix(v, conj(csqrt(square / modulus(square))));
}

/* Puts the most independent of the real and imaginary parts of some columns in their real plane. */
static void choose_parts(Context *context, Matrix v, const ptrdiff_t *members, ptrdiff_t k) {
  const Mark entry = mark(context);
  const Matrix parts = new_real_matrix(context, v.rows, 2 * k);
  ptrdiff_t *chosen = TAKE(context, k, ptrdiff_t);
  for (ptrdiff_t a = 0; a < k; a++) {
    copy_matrix(columns_of(v, members[a], 1), atom_column(parts, 2 * a, 2));
    scale_matrix(columns_of(parts, 2 * a, 2), 1 / column_norm(context, v, members[a]));
  }
  pivot_columns(context, duplicate_matrix(context, parts), k, chosen);
  /* A part goes back to the column that it came from, if that is free. */
  char *taken = TAKE(context, k, char);
  for (int pass = 0; pass < 2; pass++) {
    for (ptrdiff_t c = 0, spare = 0; c < k; c++) {
      while (pass == 1 && spare < k - 1 && taken[spare])
        spare++;
      const ptrdiff_t to = pass == 0 ? chosen[c] / 2 : spare;
      if (chosen[c] < 0 || taken[to])
        continue;
      copy_matrix(columns_of(parts, chosen[c], 1), columns_of(v, members[to], 1));
      taken[to] = 1;
      chosen[c] = -1;
    }
  }
  release(context, entry);
}

void make_real(Context *context, Matrix v, double norm, const Form *form) {
  const Mark entry = mark(context);
  const ptrdiff_t n = v.rows;
  const Complex *values =
      memcpy(TAKE(context, n, Complex), form->values, (size_t)n * sizeof(Complex));
  int *side = TAKE(context, n, int);
  find_sides(values, n, norm, side);
  Groups groups = new_groups(context, n);
  for (ptrdiff_t j = 0; j < n; j++) {
    if (side[j] == 0)
      turn_real(columns_of(v, j, 1));
    for (ptrdiff_t i = 0; side[j] == 0 && i < j; i++)
      if (side[i] == 0 &&
          fabs(creal(values[i] - values[j])) <=
              4 * (fabs(cimag(values[i])) + fabs(cimag(values[j]))) + PLAIN_NOISE * norm)
        link_indices(&groups, i, j);
  }
  list_groups(&groups);
  for (ptrdiff_t g = 0; g < groups.count; g++)
    choose_parts(context, v, group_members(&groups, g), group_size(&groups, g));

  const Matrix x = new_real_matrix(context, n, n);
  for (ptrdiff_t j = 0, to = 0; j < n; j++) {
    if (side[j] < 0)
      continue;
    const int width = 1 + side[j];
    copy_matrix(columns_of(v, j, 1), atom_column(x, to, width));
    set_atom(form, to, width, values[j], INFINITY);
    to += width;
  }
  copy_matrix(x, form->x);
  release(context, entry);
}
