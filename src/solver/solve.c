/* The stages of a solve, in their order. */
#include "solve.h"
#include "block.h"
#include "finish/finish.h"
#include "iterate/iterate.h"

/* Residuals, over ||A||, above which a vector is repaired. */
static const double REFINED_RESIDUAL = 4e-15, UNREFINED_RESIDUAL = 1e-13;

/* Balancing by up to this many powers of two leaves refined vectors a small residual. */
enum { GRADED_SPAN = 8 };

typedef struct {
  Options options;
  Input x, start;
  BlockForm form;
  Matrix a;           /* the input, permuted */
  ptrdiff_t *partner; /* of each eigenvalue under conjugation; NULL for a complex matrix */

  int detected;    /* X was found to be Hermitian, */
  double skew;     /* at this distance */
  int rescaled;    /* some block was balanced */
  History history; /* of the block in hand */
} Job;

/* The Hermitian matrix that stands for X: its Hermitian part if that was detected, or else its
 * lower triangle, which is all that eigen() reads. */
static Complex hermitian_entry(Input x, int detected, ptrdiff_t i, ptrdiff_t j) {
  const Complex entry = input_at(x, i, j), mirror = conj(input_at(x, j, i));
  if (i == j || entry == mirror)
    return i == j ? creal(entry) : entry;
  return detected ? 0.5 * entry + 0.5 * mirror : i > j ? entry : mirror;
}

static void load_column(void *data, ptrdiff_t j, int thread) {
  const Job *job = data;
  const ptrdiff_t *order = job->form.order;
  const int hermitian = job->options.symmetry == SYMMETRY_HERMITIAN;
  (void)thread;
  for (ptrdiff_t i = 0; i < job->x.n; i++)
    put(job->a, i, j,
        hermitian ? hermitian_entry(job->x, job->detected, order[i], order[j])
                  : input_at(job->x, order[i], order[j]));
}

static void load(Context *context, Job job) {
  for_columns(context, job.x.n, job.x.n, load_column, &job);
}

/* Adds a block's history to the total: norms add in squares, and a finished block stays put. */
static void merge_history(History *total, const History *part) {
  for (ptrdiff_t k = total->count; total->count > 0 && k < part->count; k++)
    total->rows[k] = total->rows[k - 1];
  const int first = total->count == 0;
  total->count = total->count > part->count ? total->count : part->count;
  for (ptrdiff_t k = 0; k < total->count; k++) {
    const Norms a = first ? (Norms){0, 0, 0, 0} : total->rows[k],
                b = part->rows[fewer(k, part->count - 1)];
    total->rows[k] = (Norms){hypot(a.off_a, b.off_a), hypot(a.off_b, b.off_b),
                             hypot(a.commutator, b.commutator), hypot(a.norm, b.norm)};
  }
}

/* V <- D^-1 start, each column scaled into range. */
static void load_start(Context *context, Input start, const int *exponents,
                       const Eigensystem *system) {
  const ptrdiff_t n = start.n;
  int *inverse = TAKE(context, n, int);
  for (ptrdiff_t j = 0; j < n; j++) {
    inverse[j] = exponents ? -exponents[j] : 0;
    for (ptrdiff_t i = 0; i < n; i++)
      put(system->right, i, j, input_at(start, i, j));
  }
  if (exponents) {
    set_identity(system->left);
    unbalance(context, inverse, system->right, system->left);
  }
}

static int exponent_span(const int *exponents, ptrdiff_t n) {
  int low = 0, high = 0;
  for (ptrdiff_t i = 0; i < n; i++) {
    low = exponents[i] < low ? exponents[i] : low;
    high = exponents[i] > high ? exponents[i] : high;
  }
  return high - low;
}

static Matrix diagonal_block(Matrix a, ptrdiff_t first, ptrdiff_t count) {
  return a.rows > 0 ? view(a, first, first, count, count) : a;
}

/* Gives a block's result the symmetries of a Hermitian or real input. */
static void impose_structure(Context *context, const Job *job, const Block *block,
                             ptrdiff_t first) {
  const Eigensystem *system = &block->system;
  const ptrdiff_t n = block->a.rows;
  const double norm = frobenius(context, block->a);
  for (ptrdiff_t j = 0; j < n; j++) {
    /* Unestimated errors are taken at their usual size, to tell real eigenvalues from others. */
    if (system->right.rows == 0)
      system->error[j] = 1e3 * EPS * norm;
    if (job->options.symmetry == SYMMETRY_HERMITIAN)
      system->values[j] = creal(system->values[j]);
  }
  if (job->partner && (block->converged || job->options.symmetry == SYMMETRY_HERMITIAN)) {
    impose_conjugacy(context, block->a, system, job->partner + first);
    for (ptrdiff_t j = first; j < first + n; j++)
      job->partner[j] += first;
  }
}

static void restore_scale(Context *context, const Job *job, const Block *block,
                          const int *exponents, int power) {
  const Eigensystem *system = &block->system;
  const ptrdiff_t n = block->a.rows;
  if (exponents && job->options.vectors)
    unbalance(context, exponents, system->right, system->left);
  for (ptrdiff_t j = 0; j < n; j++) {
    system->error[j] = ldexp(system->error[j], power);
    system->values[j] = scale_complex(system->values[j], power);
  }
  scale_by_power(block->limit, power);
  if (block->preconditioned && modulus(job->options.factor) != 1)
    scale_matrix(block->limit, modulus(job->options.factor));
}

static void solve_diagonal_block(Context *context, Job *job, ptrdiff_t first, ptrdiff_t n,
                                 Solution *solution) {
  const Mark entry = mark(context);
  const Eigensystem *whole = &solution->system;
  Options options = job->options;
  if (job->form.count > 1 && options.plan.blocks > 0)
    options.plan = restrict_plan(context, options.plan, first, n);
  Block block = {.a = diagonal_block(job->a, first, n),
                 .has_start = job->start.data && job->form.count == 1 && whole->right.rows > 0,
                 .system = {whole->values + first, whole->error + first,
                            diagonal_block(whole->right, first, n),
                            diagonal_block(whole->left, first, n)},
                 .limit = diagonal_block(solution->limit, first, n),
                 .history = &job->history,
                 .labels = solution->labels + first};
  const int *exponents = options.balance && options.symmetry != SYMMETRY_HERMITIAN
                             ? balancing_exponents(context, block.a)
                             : NULL;
  const double least = exponents ? least_entry(block.a) : 0;
  const int power = scale_to_unit(block.a, exponents);
  block.unit = ldexp(1, power < DBL_MAX_EXP ? power : DBL_MAX_EXP - 1);
  block.graded = options.vectors && exponents && exponent_span(exponents, n) > GRADED_SPAN;
  if (block.has_start)
    load_start(context, job->start, exponents, &block.system);
  job->history.count = 0;
  job->rescaled |= exponents != NULL;

  solve_block(context, &options, &block);

  if (block.converged && whole->right.rows > 0)
    solution->defective |= looks_defective(context, block.a, &block.system);
  impose_structure(context, job, &block, first);
  if (options.refine)
    clear_noise(block.a, smaller(ldexp(least, -power), 1), &block.system);
  restore_scale(context, job, &block, exponents, power);
  for (ptrdiff_t j = 0; j < n; j++)
    block.labels[j] += first;
  merge_history(&solution->history, &job->history);
  solution->converged &= block.converged;
  solution->preconditioned |= block.preconditioned;
  solution->warm |= block.has_start;
  release(context, entry);
}

/* Completes the vectors against the input, loaded afresh as the blocks were scaled in place. */
static void finish_vectors(Context *context, const Job *job, Solution *solution) {
  const ptrdiff_t n = solution->n;
  const Options *options = &job->options;
  const Eigensystem *whole = &solution->system;
  const ptrdiff_t *partner = solution->converged ? job->partner : NULL;
  load(context, *job);
  const int power = scale_to_unit(job->a, NULL);
  const double norm = frobenius(context, job->a);
  Eigensystem system = {TAKE(context, n, Complex), TAKE(context, n, double), whole->right,
                        whole->left};
  for (ptrdiff_t j = 0; j < n; j++) {
    system.values[j] = scale_complex(whole->values[j], -power);
    system.error[j] = ldexp(whole->error[j], -power);
  }
  const int coupled = job->form.count > 1 && !solution->hermitian;
  if (coupled) {
    solution->defective |= couple_blocks(context, job->a, job->form, &system);
    if (partner) {
      mirror_vectors(&system, partner);
      normalise(context, system.right, system.left);
    }
  }
  double *norms = solution->residual = TAKE(context, n, double);
  residual_norms(context, job->a, system.right, system.values, norms);
  if (solution->converged && (options->refine || options->balance)) {
    const double tolerance =
        options->refine ? REFINED_RESIDUAL : larger(UNREFINED_RESIDUAL, options->tol);
    repair(context, job->a, tolerance * norm, job->rescaled || coupled, partner, &system, norms);
  }
  if (solution->converged && (options->refine || solution->hermitian))
    orthonormalise_if_normal(context, job->a, solution->hermitian, &system, norms);
  fix_phases(context, system.right, system.left);
  if (partner)
    mirror_vectors(&system, partner);
  if (job->skew > 0) {
    Job as_given = *job;
    as_given.options.symmetry = SYMMETRY_IGNORE;
    load(context, as_given);
    scale_by_power(job->a, -power);
    residual_norms(context, job->a, system.right, system.values, norms);
  }
  for (ptrdiff_t j = 0; j < n; j++) {
    norms[j] = norm > 0 ? norms[j] / norm : 0;
    if (system.values[j] != scale_complex(whole->values[j], -power)) {
      whole->values[j] = scale_complex(system.values[j], power);
      whole->error[j] = ldexp(system.error[j], power);
    }
  }
  solution->condition = row_norms(context, system.left);
  /* Balancing can make a sound matrix look defective. */
  solution->defective &= largest_of(solution->condition, n) > LEAST_DEFECTIVE_CONDITION;
}

static History new_history(Context *context, int max_sweeps) {
  return (History){take_raw(context, (ptrdiff_t)max_sweeps + 1, sizeof(Norms)), 0,
                   (ptrdiff_t)max_sweeps + 1};
}

static Solution new_solution(Context *context, const Options *options, ptrdiff_t n,
                             int needs_vectors) {
  Solution solution = {.n = n, .converged = 1, .real_spectrum = 1};
  if (needs_vectors) {
    solution.system = new_eigensystem(context, n);
  } else {
    solution.system.values = TAKE(context, n, Complex);
    solution.system.error = TAKE(context, n, double);
  }
  solution.limit = new_matrix(context, n, n);
  solution.order = TAKE(context, n, ptrdiff_t);
  solution.labels = TAKE(context, n, ptrdiff_t);
  solution.history = new_history(context, options->max_sweeps);
  return solution;
}

Solution solve(Context *context, const Options *options, Input x, Input start) {
  const ptrdiff_t n = x.n;
  const int needs_vectors = options->vectors || options->refine || start.data;
  Solution solution = new_solution(context, options, n, needs_vectors);
  Job job = {.options = *options, .x = x, .start = start, .form = whole_matrix(context, n)};
  job.a = new_matrix(context, n, n);
  job.history = new_history(context, options->max_sweeps);

  job.detected = options->symmetry == SYMMETRY_DETECT &&
                 looks_hermitian(x, TAKE(context, n, double), &job.skew);
  solution.hermitian = job.detected || options->symmetry == SYMMETRY_HERMITIAN;
  job.options.symmetry = solution.hermitian ? SYMMETRY_HERMITIAN : SYMMETRY_IGNORE;
  load(context, job);
  job.partner = has_real_entries(job.a) ? TAKE(context, n, ptrdiff_t) : NULL;
  if (options->balance)
    job.form = block_triangular_form(context, job.a);
  if (job.form.count > 1) {
    load(context, job);
    set_zero(solution.system.right);
    set_zero(solution.system.left);
    set_zero(solution.limit);
  }
  solution.rows = job.form.order;

  for (ptrdiff_t b = 0; b < job.form.count; b++)
    solve_diagonal_block(context, &job, job.form.start[b],
                         job.form.start[b + 1] - job.form.start[b], &solution);
  const Eigensystem *system = &solution.system;
  if (options->vectors && isfinite(largest_modulus(system->values, n)))
    finish_vectors(context, &job, &solution);

  sort_spectrum(n, system->values, system->error, solution.hermitian, solution.order);
  solution.count = options->wanted > 0 ? fewer(options->wanted, n) : n;
  solution.cluster = TAKE(context, n, ptrdiff_t);
  solution.is_defective = TAKE(context, n, char);
  for (ptrdiff_t j = 0; j < n; j++) {
    while (system->values[solution.cluster[j]] != system->values[j] && solution.cluster[j] < j)
      solution.cluster[j]++;
    solution.is_defective[j] =
        solution.defective &&
        (!solution.condition || solution.condition[j] > LEAST_DEFECTIVE_CONDITION);
    const double size = modulus(system->values[j]);
    const double rounding = size > 0 ? larger(EPS * size, DBL_MIN * EPS) : 0;
    system->error[j] = needs_vectors ? system->error[j] + rounding + job.skew : NAN;
    solution.real_spectrum &= cimag(system->values[j]) == 0;
  }
  return solution;
}
