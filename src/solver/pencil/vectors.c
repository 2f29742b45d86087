/* From the vectors of M to those of the pencil as it was given. */
#include "stages.h"

/* For any member C = s A + t B, a left vector w of M gives one of the pencil, w C^-1. The anchor
 * cancels least. Its product with C x = (s lambda + t) B x is w x = 1. */
void find_left_vectors(Context *context, const Members *members, const Form *form) {
  const Mark entry = mark(context);
  const ptrdiff_t n = form->x.rows;
  const Member c = members->anchor;
  Complex *factor = TAKE(context, n, Complex);
  /* The long rows of defective values are kept in range. */
  const double *length = left_lengths(context, form);
  const double room = ldexp(1, LARGEST_LEFT_EXPONENT) / (1 + largest_entry(members->inverse));
  for (ptrdiff_t j = 0; j < n; j++) {
    factor[j] = isinf(creal(form->values[j])) ? c.of_a : c.of_a * form->values[j] + c.of_b;
    factor[j] *= smaller(room / length[j] / abs1(factor[j]), 1);
  }
  scale_rows(form, factor, form->w, form->t);
  multiply(context, form->t, members->inverse, form->w);
  release(context, entry);
}

static int largest_exponent(const int *exponents, ptrdiff_t n) {
  int top = exponents[0];
  for (ptrdiff_t i = 0; i < n; i++)
    top = exponents[i] > top ? exponents[i] : top;
  return top;
}

/* X <- C X and W <- W R. Both only shrink, and what they withhold goes into the lift. */
void leave_equilibration(Context *context, const Pencil *from, const Pencil *to, const Form *form) {
  const Mark entry = mark(context);
  const ptrdiff_t n = form->x.rows;
  const int right = largest_exponent(from->column, n), left = largest_exponent(from->row, n);
  int *lift = TAKE(context, n, int);
  for (ptrdiff_t j = 0; j < n; j++) {
    scale_by_power(view(form->x, j, 0, 1, n), from->column[j] - right);
    scale_by_power(columns_of(form->w, j, 1), from->row[j] - left);
    lift[j] =
        right + left +
        (isinf(creal(form->values[j])) ? to->power_a - from->power_a : to->power_b - from->power_b);
  }
  normalise(context, &(Form){.x = form->x, .w = form->w, .values = form->values}, lift);
  release(context, entry);
}
