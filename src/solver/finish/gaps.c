/* The Sylvester equation between blocks that are scalar: a division by the gap between their
 * values. */
#include "step.h"

static inline Complex over(Complex z, Complex gap) {
  return times(z, conj(gap)) * (1 / (abs2(gap) + DBL_MIN));
}

double divide_by_gaps(const Poles *poles, ptrdiff_t j, Matrix g, Matrix e, int first) {
  const Form form = *poles->form;
  const Cluster own = poles->cluster[j];
  const Complex value = form.values[j], shift = poles->column_shift[j];
  const Complex *values = form.values, *row_shift = poles->row_shift;
  double change2 = 0;
  for (ptrdiff_t i = 0; i < g.rows; i++) {
    const int inside = i >= own.first && i < own.end;
    const Complex gap = (value - values[i]) + (shift - row_shift[i]);
    const Complex old = first ? 0 : at(e, i, 0);
    if (width_at(&form, i) == 2) {
      const Complex next = first ? 0 : at(e, i + 1, 0);
      const Complex mirror_gap = (value - values[i + 1]) + (shift - conj(row_shift[i]));
      const Parts parts = parts_at(g, i, 2);
      put_parts(e, i, 2,
                (Parts){inside ? 0 : over(parts.upper, gap),
                        inside && !own.twin ? 0 : over(parts.lower, mirror_gap)});
      change2 += abs2(at(e, i, 0) - old) + abs2(at(e, i + 1, 0) - next);
      i++;
    } else if (is_real(e)) {
      e.re[i] = inside ? 0 : g.re[i] / creal(gap);
      change2 += (e.re[i] - creal(old)) * (e.re[i] - creal(old));
    } else {
      const Complex entry = inside ? 0 : over(at(g, i, 0), gap);
      put(e, i, 0, entry);
      change2 += abs2(entry - old);
    }
  }
  return sqrt(change2);
}
