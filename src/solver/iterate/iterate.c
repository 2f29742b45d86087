/* The stages of an iteration, each with its own shift, precision and arithmetic. */
#include <string.h>

#include "sweep.h"

/* Sweeps on twins pay from this order and this coupling on. */
enum { SMALLEST_TWIN_ORDER = 80 };
static const double LEAST_TWIN_COUPLING = 1;

static void add_to_diagonal(Matrix a, Complex shift) {
  for (ptrdiff_t i = 0; i < a.rows; i++)
    put(a, i, i, at(a, i, i) + shift);
}

static Complex mean_of_diagonal(Matrix a) {
  Complex mean = 0;
  for (ptrdiff_t i = 0; i < a.rows; i++)
    mean += at(a, i, i) / (double)a.rows;
  return mean;
}

/* The mean of the diagonal if it dwarfs the rest of A, whose digits it would push out; else 0. */
static Complex dominant_shift(const Context *context, Matrix a) {
  const double n = (double)a.rows, norm = frobenius(context, a);
  const Complex mean = mean_of_diagonal(a);
  return n * abs2(mean) > 0.95 * norm * norm ? mean : 0;
}

static int may_regroup(const Options *options, ptrdiff_t n) {
  return !options->classic && options->plan.blocks == 0 && n > 2 * DEFAULT_BLOCK_SIZE;
}

/* Sweeps in one mode and one precision. The frame's shift is off the matrix already. */
static Outcome run_stage(Context *context, const Options *options, const Run *run, Frame frame,
                         PivotMode mode) {
  const Mark entry = mark(context);
  const ptrdiff_t n = run->a.rows;
  const double norm = frobenius(context, run->a);
  Iterate state = {.kernels = context->kernels->in_double,
                   .n = n,
                   .a = planes_of(run->a),
                   .v = {run->v.rows > 0 ? run->v.re : NULL, run->v.im, run->v.ld},
                   .plan = restrict_plan(context, options->plan, 0, n),
                   .mode = mode,
                   .regroups = may_regroup(options, n),
                   .shear_sweeps = options->shear_sweeps,
                   .measures = new_measures(context, n)};
  state.is_real = mode != PIVOT_ADAPTIVE && state.regroups && has_real_entries(run->a) &&
                  has_real_entries(run->v);
  /* A start that needs no sweep keeps its digits. */
  if (run->rough == ROUGH_SINGLE && context->kernels->in_single &&
      coupling_of(context, run->a) > READY_COUPLING) {
    frame.scale = ldexp(1, exponent_of(larger(norm, EPS * EPS)));
    state.kernels = context->kernels->in_single;
    state.a = narrow(context, run->a, 1 / frame.scale);
    state.v = narrow(context, run->v, 1);
  }
  if (mode == PIVOT_TWINS)
    change_form(context, &state, FORM_TWIN);
  const Outcome outcome = run_sweeps(context, options, run, &state, frame, norm / frame.scale);
  if (is_single(&state)) {
    widen(context, state.a, frame.scale, run->a);
    widen(context, state.v, 1, run->v);
  }
  release(context, entry);
  return outcome;
}

static int suits_twins(Context *context, const Options *options, const Run *run) {
  return run->rough && may_regroup(options, run->a.rows) && run->a.rows >= SMALLEST_TWIN_ORDER &&
         has_real_entries(run->a) && has_real_entries(run->v) &&
         coupling_of(context, run->a) > LEAST_TWIN_COUPLING;
}

/* The shift puts the eigenvalue that an odd order adds in the middle of the others. */
static Outcome run_twins(Context *context, const Options *options, const Run *run) {
  const Mark entry = mark(context);
  const Frame frame = {mean_of_diagonal(run->a), 1, run->a.rows % 2};
  add_to_diagonal(run->a, -frame.shift);
  const Run even = enter_twins(context, run);
  const Outcome outcome = run_stage(context, options, &even, frame, PIVOT_TWINS);
  leave_twins(context, &even, run);
  add_to_diagonal(run->a, frame.shift);
  release(context, entry);
  return outcome;
}

static void make_run_complex(Run *run) {
  run->a.im = run->spare[0];
  run->v.im = run->spare[1];
  set_zero(imaginary_part(run->a));
  if (run->v.rows > 0)
    set_zero(imaginary_part(run->v));
}

Outcome iterate(Context *context, const Options *options, Run *run) {
  if (run->paired)
    memset(run->paired, 0, (size_t)run->a.rows);
  if (is_real(run->a))
    make_run_complex(run);
  const PivotMode mode = options->symmetry == SYMMETRY_HERMITIAN ? PIVOT_UNITARY : PIVOT_ADAPTIVE;
  if (run->history && run->history->count == 0)
    append_row(run->history, norms_of(context, options, run->a, run->unit));
  if (mode == PIVOT_ADAPTIVE && suits_twins(context, options, run) &&
      run_twins(context, options, run) == ITERATION_ABANDONED)
    return ITERATION_ABANDONED;

  const Frame frame = {options->classic ? 0 : dominant_shift(context, run->a), 1, 0};
  add_to_diagonal(run->a, -frame.shift);
  const Outcome outcome = run_stage(context, options, run, frame, mode);
  add_to_diagonal(run->a, frame.shift);
  return outcome;
}
