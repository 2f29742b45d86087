/* The stages of a solve, which find_solution() lists in their order. They are repeated by safer
 * routes until a candidate passes the check (search.c). docs/method.md says what each stage assumes
 * and guarantees. */
#include "drivers/eigenproblem/state.h"

#include "verify/classify.h"
#include "tuning.h"

/* After this, `a` is the permuted input: block upper triangular, and Hermitian if it counts so. */
static void load_matrix(Context *context, SolveState *state, Solution *solution) {
  const Input x = state->x;
  const Symmetry given = state->options.symmetry;
  state->reading = given == SYMMETRY_HERMITIAN ? READ_LOWER_TRIANGLE : READ_ALL;
  if (given == SYMMETRY_DETECT && looks_hermitian(x, TAKE(context, x.n, double), &state->skew))
    state->reading = READ_HERMITIAN_PART;
  state->options.symmetry = state->reading == READ_ALL ? SYMMETRY_IGNORE : SYMMETRY_HERMITIAN;
  solution->hermitian = state->reading != READ_ALL;
  solution->a = state->a = new_like(context, solution->decomp.x, x.n, x.n);
  solution->decomp.w = new_like(context, state->a, x.n, x.n);
  state->blocks = whole_matrix(context, x.n);
  load(context, x,
       state->reading == READ_HERMITIAN_PART && state->skew == 0 ? READ_ALL : state->reading,
       state->blocks.order, state->a);
  if (state->options.balance)
    state->blocks = block_triangular_form(context, state->a);
  if (state->blocks.count > 1)
    load(context, x, state->reading, state->blocks.order, state->a);
  memcpy(solution->rows, state->blocks.order, (size_t)x.n * sizeof(ptrdiff_t));
}

/* All that outlives the solve. W and A come later, so that their memory can go before the caller
 * takes its own for the result. */
static Solution new_solution(Context *context, const Options *options, ptrdiff_t n, int is_complex,
                             int with_limit) {
  const ptrdiff_t rows = (ptrdiff_t)options->max_sweeps + 1;
  Solution solution = {.n = n, .factor = 1, .converged = 1};
  solution.count = options->wanted > 0 ? imin(options->wanted, n) : n;
  solution.values = TAKE(context, 2 * n, Complex);
  solution.decomp.values = solution.values + n;
  solution.error = TAKE(context, 4 * n, double);
  solution.decomp.error = solution.error + n;
  solution.condition = solution.error + 2 * n;
  solution.residual = solution.error + 3 * n;
  solution.order = TAKE(context, 4 * n, ptrdiff_t);
  solution.labels = solution.order + n;
  solution.cluster = solution.order + 2 * n;
  solution.rows = solution.order + 3 * n;
  solution.is_defective = TAKE(context, 3 * n, char);
  solution.doubtful = solution.is_defective + n;
  solution.from_schur = solution.is_defective + 2 * n;
  solution.history = (History){take_raw(context, rows, sizeof(Norms)), 0, rows};
  solution.decomp.x = (is_complex ? new_matrix : new_real_matrix)(context, n, n);
  solution.decomp.t = new_like(context, solution.decomp.x, n, n);
  if (with_limit) {
    solution.limit = new_matrix(context, n, n);
    set_zero(solution.limit);
  }
  return solution;
}

/* Per index, whether its eigenpair or the conjugate one is reported, as a new array. */
static char *wanted_indices(Context *context, const Solution *solution) {
  char *wanted = TAKE(context, solution->n, char);
  for (ptrdiff_t c = 0; c < solution->count; c++) {
    const ptrdiff_t j = pair_start(&solution->decomp, solution->order[c]);
    wanted[j] = wanted[j + width_at(&solution->decomp, j) - 1] = 1;
  }
  return wanted;
}

/* After this, each value has its condition number and cluster, and is known to be defective or not.
 */
static void diagnose(Context *context, const SolveState *state, const char *wanted,
                     Solution *solution) {
  const double *condition = left_lengths(context, &solution->decomp);
  char *inaccurate = TAKE(context, solution->n, char);
  for (ptrdiff_t j = 0; j < solution->n; j++) {
    solution->condition[j] = condition[j];
    state->balanced_condition[j] =
        solution->converged ? condition[j] * smaller(state->balanced_condition[j], 1) : 1;
    const double error = solution->decomp.error[j] / state->norm;
    const int is_unresolved =
        wanted[j] && !state->options.classic && error > state->options.error_limit;
    inaccurate[j] = is_unresolved || !state->options.refine;
    /* The values of a Schur form that share a large error lie in one component of the
     * pseudospectrum. A defective matrix is then within rounding error of A (Alam and Bora 2005),
     * and the error tells their sensitivity better than the condition numbers of the perturbed
     * matrix do. */
    if (is_unresolved && solution->from_schur[j])
      state->balanced_condition[j] = larger(error / EPS, state->balanced_condition[j]);
  }
  classify(context, state->a, (Matrix){0}, &solution->decomp, state->balanced_condition, inaccurate,
           solution->cluster, solution->is_defective);
}

static Judgement judge(Context *context, const SolveState *state, const Solution *solution,
                       const Residuals *residuals, char *suspect) {
  const Options *options = &state->options;
  Decomposition decomp = solution->decomp;
  decomp.w.rows = state->has_vectors ? decomp.w.rows : 0;
  const Candidate candidate = {.a = state->a,
                               .hermitian = solution->hermitian,
                               .decomp = &decomp,
                               .condition = solution->condition,
                               .residual = residuals->norms,
                               .r = residuals->r,
                               .wanted = solution->count < solution->n ? residuals->wanted : NULL,
                               .defective = solution->is_defective,
                               .error_limit = options->error_limit};
  return check_candidate(context, &candidate, suspect);
}

/* One pass through the stages, by the routes of the search. Returns 0 if the candidate is not
 * accepted; the search then holds the routes of the next one. */
static int find_solution(Context *context, SolveState *state, Solution *solution) {
  const Mark scratch = mark(context);
  const ptrdiff_t n = solution->n;
  load_matrix(context, state, solution);
  solve_diagonal_blocks(context, state, solution);
  sort_spectrum(n, solution->values, solution->error,
                result_order(&state->options, solution->hermitian), solution->order);
  state->norm = frobenius(context, state->a);
  state->has_vectors &= isfinite(largest_modulus(solution->values, n)) != 0;
  Residuals residuals = {.wanted = wanted_indices(context, solution)};
  if (state->has_vectors)
    residuals = find_eigenvectors(context, state, residuals.wanted, solution);
  diagnose(context, state, residuals.wanted, solution);

  char *suspect = TAKE(context, n, char);
  Judgement judgement = {0};
  /* Sweeps whose limit is part of the result, and a run that the caller has cut short, are never
   * solved again. If they are refined, the check can still raise their errors. */
  const int may_retry = !keeps_limit(&state->options, n) &&
                        (solution->converged || state->options.max_sweeps >= DEFAULT_MAX_SWEEPS);
  if (may_retry || (solution->converged && state->options.refine))
    judgement = judge(context, state, solution, &residuals, suspect);
  if (may_retry && !accept_candidate(state, judgement, suspect))
    return 0;
  complete_solution(context, state, judgement, suspect, &residuals, solution);
  if (!state->options.keeps_triangular)
    release(context, scratch);
  return 1;
}

static Solution solve_as(Context *context, const Options *options, Input x, Input start,
                         int is_complex, int with_limit) {
  Search search = new_search(context, x.n);
  const Mark entry = mark(context);
  for (;;) {
    SolveState state = {.options = *options, .x = x, .start = start, .search = &search};
    Solution solution = new_solution(context, options, x.n, is_complex, with_limit);
    if (find_solution(context, &state, &solution))
      return solution;
    release(context, entry);
  }
}

Solution solve(Context *context, const Options *options, Input x, Input start) {
  const Mark entry = mark(context);
  const int threads = context->threads;
  context->threads = x.n < MIN_ORDER_PER_LANE * context->kernels->dense->lanes ? 1 : threads;
  const int is_complex = !has_real_input(x), with_limit = keeps_limit(options, x.n);
  Solution solution = solve_as(context, options, x, start, is_complex, with_limit);
  /* A run that does not converge reports its last iterate, which for the paper's method has no real
   * form. It is rare, so it is repeated to keep that. */
  const int leaves_real = options->classic && !is_complex && !solution.hermitian;
  if (!solution.converged && (!with_limit || leaves_real)) {
    release(context, entry);
    solution = solve_as(context, options, x, start, is_complex || leaves_real, 1);
  }
  context->threads = threads;
  return solution;
}
