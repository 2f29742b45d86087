/* Signs and phases of the eigenvectors. */
#include "read.h"

/* Negative entries of a Perron vector up to this, beside its length, are rounding errors. An
 * orthonormal vector, or one of several for its value, may change by less. */
static const double PERRON_NOISE = 1e-12, SHARED_NOISE = 8 * DBL_EPSILON;

typedef struct {
  const Form *form;
  Complex *phase;
} Phases;

static void fix_atom(void *data, ptrdiff_t j, int thread) {
  const Phases *p = data;
  (void)thread;
  if (atom_of(p->form, j) == j)
    p->phase[j] = fix_phase(atom_column(p->form->x, j, width_at(p->form, j)));
}

void fix_phases(Context *context, const Form *form) {
  const Mark entry = mark(context);
  Phases phases = {form, TAKE(context, form->x.cols, Complex)};
  for_columns(context, form->x.rows, form->x.cols, fix_atom, &phases);
  rescale_left(context, form, phases.phase);
  release(context, entry);
}

static void clear_vector(Matrix v, double share) {
  const double noise = share * largest_entry(v);
  for (int clearing = 0; clearing < 2; clearing++) {
    for (ptrdiff_t j = 0; j < v.cols; j++) {
      for (ptrdiff_t i = 0; i < v.rows; i++) {
        if (creal(at(v, i, j)) < -noise)
          return;
        if (clearing && creal(at(v, i, j)) <= 0)
          put(v, i, j, 0);
      }
    }
  }
}

void clear_negatives(Matrix a, int hermitian, const Form *form) {
  const ptrdiff_t n = a.rows;
  if (!is_real(form->x))
    return;
  double rightmost = -INFINITY;
  for (ptrdiff_t j = 0; j < n; j++) {
    for (ptrdiff_t i = 0; i < n; i++)
      if (i != j && a.re[i + j * a.ld] < 0)
        return;
    rightmost = cimag(form->values[j]) == 0 ? larger(creal(form->values[j]), rightmost) : rightmost;
  }
  ptrdiff_t count = 0;
  for (ptrdiff_t j = 0; j < n; j++)
    count += form->values[j] == rightmost;
  const double share = hermitian || count > 1 ? SHARED_NOISE : PERRON_NOISE;
  for (ptrdiff_t j = 0; j < n; j++) {
    if (form->values[j] == rightmost) {
      clear_vector(columns_of(form->x, j, 1), share);
      clear_vector(view(form->w, j, 0, 1, n), share);
    }
  }
}
