/* Sweeps in real arithmetic for a real matrix, whose tile products cost a third of complex ones.
 *
 * In the twin form of kernels/body/twins.h a real matrix can converge to conjugate eigenvalues on
 * twin indices. A step and the conjugate step on the twins of its indices together are a real
 * transformation. Two real eigenvalues stay a 2 x 2 block, so complex sweeps end the job. */
#include "sweep.h"

/* Complex sweeps take over when the entries between twins are this share of off(A), */
static const double TWIN_SHARE = 0.4;
/* or when a sweep leaves more than this share of it. */
static const double SLOW_SHARE = 0.95;

typedef struct {
  const Iterate *state;
  Form to;
} Change;

static void change_task(void *data, ptrdiff_t k, int thread) {
  const Change *change = data;
  (void)thread;
  change->state->kernels->change_form(change->state->n, change->state->a, 2 * k, change->to);
}

void change_form(Context *context, const Iterate *state, Form to) {
  Change change = {state, to};
  parallel_for(context, state->n / 2, 50.0 * (double)state->n, change_task, &change);
}

int twins_are_spent(const Iterate *state, Progress before, Progress now) {
  double between2 = 0;
  for (ptrdiff_t i = 0; i < state->n; i++)
    between2 += abs2(iterate_entry(state, i, i ^ 1));
  return sqrt(between2) > TWIN_SHARE * now.off_a || now.off_a > SLOW_SHARE * before.off_a;
}

/* A with one more row and column, which are zero but for `corner`. */
static Matrix bordered(Context *context, Matrix a, double corner) {
  const ptrdiff_t n = a.rows;
  const Matrix whole = new_matrix(context, n + 1, n + 1);
  set_zero(whole);
  copy_matrix(a, view(whole, 0, 0, n, n));
  put(whole, n, n, corner);
  return whole;
}

Run enter_twins(Context *context, const Run *run) {
  Run even = *run;
  if (run->a.rows % 2 == 1) {
    even.a = bordered(context, run->a, 0);
    even.v = bordered(context, run->v, 1);
  }
  return even;
}

/* The run's own vectors are those with a zero in the last row. Eliminating that row with the
 * column k of its largest entry leaves a basis of them, and A in that basis outside index k. */
static void remove_border(const Context *context, const Run *even, const Run *run) {
  const ptrdiff_t n = run->a.rows;
  ptrdiff_t k = n;
  for (ptrdiff_t j = 0; j < n; j++)
    if (abs2(at(even->v, n, j)) > abs2(at(even->v, n, k)))
      k = j;
  for (ptrdiff_t j = 0; j < n; j++) {
    const ptrdiff_t from = j == k ? n : j;
    const Complex factor = -at(even->v, n, from) / at(even->v, n, k);
    axpy(context, n, factor, column(even->v, k), column(even->v, from));
    axpy(context, n + 1, factor, column(even->a, k), column(even->a, from));
    put(even->a, k, from, at(even->a, n, from));
    copy_matrix(view(even->v, 0, from, n, 1), columns_of(run->v, j, 1));
    copy_matrix(view(even->a, 0, from, n, 1), columns_of(run->a, j, 1));
  }
}

void leave_twins(const Context *context, const Run *even, const Run *run) {
  const Complex own = sqrt(0.5), other = make_complex(0, sqrt(0.5));
  for (ptrdiff_t j = 0; j < even->v.cols; j += 2)
    mix_columns(context, even->v, j, j + 1, (Mixer){own, other, other, own});
  if (even->a.rows > run->a.rows)
    remove_border(context, even, run);
}
