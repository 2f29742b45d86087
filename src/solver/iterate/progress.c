/* The norms that the iteration watches and the history records. */
#include "sweep.h"

Measures new_measures(Context *context, ptrdiff_t n) {
  double *data = TAKE(context, 3 * n, double);
  return (Measures){data, data + n, data + 2 * n};
}

Complex iterate_entry(const Iterate *state, ptrdiff_t i, ptrdiff_t j) {
  const ptrdiff_t k = i + j * state->a.ld;
  if (is_single(state))
    return make_complex(((const float *)state->a.re)[k], ((const float *)state->a.im)[k]);
  return make_complex(((const double *)state->a.re)[k], ((const double *)state->a.im)[k]);
}

static void measure_task(void *data, ptrdiff_t task, int thread) {
  const Iterate *state = data;
  (void)thread;
  state->kernels->measure(state->n, state->a, task * MEASURE_WIDTH, state->negligible,
                          state->measures);
}

Progress measure_iterate(Context *context, const Iterate *state) {
  const ptrdiff_t n = state->n;
  Iterate shared = *state;
  parallel_for(context, (n + MEASURE_WIDTH - 1) / MEASURE_WIDTH, 100.0 * MEASURE_WIDTH * (double)n,
               measure_task, &shared);
  double weight = 0, hermitian = 0, diagonal = 0, coupling = 0;
  for (ptrdiff_t i = 0; i < n; i++) {
    weight += state->measures.weight[i];
    hermitian += state->measures.hermitian[i];
    coupling += state->measures.coupling[i];
    diagonal += abs2(iterate_entry(state, i, i));
  }
  return (Progress){sqrt(weight / 2), sqrt(hermitian / 4), sqrt(weight / 2 + diagonal),
                    coupling / (double)n};
}

double commutator_norm(Context *context, Matrix a) {
  const Mark entry = mark(context);
  const Matrix adjoint = new_matrix(context, a.rows, a.cols);
  copy_adjoint(a, adjoint);
  const Matrix commutator = product(context, a, adjoint);
  multiply_add(context, -1, adjoint, a, commutator);
  const double norm = frobenius(context, commutator);
  release(context, entry);
  return norm;
}

static Progress measure_matrix(Context *context, Matrix a, double negligible) {
  const Mark entry = mark(context);
  if (is_real(a)) {
    const Matrix whole = new_matrix(context, a.rows, a.cols);
    copy_matrix(a, whole);
    a = whole;
  }
  const Iterate state = {.kernels = context->kernels->in_double,
                         .n = a.rows,
                         .a = planes_of(a),
                         .negligible = negligible,
                         .measures = new_measures(context, a.rows)};
  const Progress now = measure_iterate(context, &state);
  release(context, entry);
  return now;
}

double coupling_of(Context *context, Matrix a) {
  return measure_matrix(context, a, EPS * frobenius(context, a)).coupling;
}

Norms norms_of(Context *context, const Options *options, Matrix a, double unit) {
  const Progress now = measure_matrix(context, a, 0);
  return (Norms){unit * now.off_a, unit * now.off_b,
                 options->commutator ? commutator_norm(context, a) * unit * unit : 0,
                 unit * now.norm};
}

void append_row(History *history, Norms row) {
  history->count = fewer(history->count + 1, history->capacity);
  history->rows[history->count - 1] = row;
}
