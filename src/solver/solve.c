/* The stages of a solve, in their order. docs/method.md has their equations. */
#include "job.h"

#include "read/read.h"

/* Residuals, over ||A||, above which a vector is sought again. */
static const double REFINED_RESIDUAL = 4e-15, UNREFINED_RESIDUAL = 1e-13, LEFT_SLACK = 4;

/* With fewer vectors than this in a column, threads lose more in passing data than they gain. */
enum { LEAST_SHARED_VECTORS = 16 };

/* After this, `a` is the permuted input: block upper triangular, and Hermitian if it counts so. */
static void load_matrix(Context *context, Job *job, Solution *solution) {
  const Input x = job->x;
  const Symmetry given = job->options.symmetry;
  job->reading = given == SYMMETRY_HERMITIAN ? READ_LOWER_TRIANGLE : READ_ALL;
  if (given == SYMMETRY_DETECT && looks_hermitian(x, TAKE(context, x.n, double), &job->skew))
    job->reading = READ_HERMITIAN_PART;
  job->options.symmetry = job->reading == READ_ALL ? SYMMETRY_IGNORE : SYMMETRY_HERMITIAN;
  solution->hermitian = job->reading != READ_ALL;
  solution->a = job->a = new_like(context, solution->form.x, x.n, x.n);
  solution->form.w = new_like(context, job->a, x.n, x.n);
  job->blocks = whole_matrix(context, x.n);
  load(context, x, job->reading == READ_HERMITIAN_PART && job->skew == 0 ? READ_ALL : job->reading,
       job->blocks.order, job->a);
  if (job->options.balance)
    job->blocks = block_triangular_form(context, job->a);
  if (job->blocks.count > 1)
    load(context, x, job->reading, job->blocks.order, job->a);
  memcpy(solution->rows, job->blocks.order, (size_t)x.n * sizeof(ptrdiff_t));
}

/* All that outlives the solve. W and A come later, so that their memory can go before the caller
 * takes its own for the result. */
static Solution new_solution(Context *context, const Options *options, ptrdiff_t n, int is_complex,
                             int with_limit) {
  const ptrdiff_t rows = (ptrdiff_t)options->max_sweeps + 1;
  Solution solution = {.n = n, .factor = 1, .converged = 1};
  solution.count = options->wanted > 0 ? fewer(options->wanted, n) : n;
  solution.values = TAKE(context, 2 * n, Complex);
  solution.form.values = solution.values + n;
  solution.error = TAKE(context, 4 * n, double);
  solution.form.error = solution.error + n;
  solution.condition = solution.error + 2 * n;
  solution.residual = solution.error + 3 * n;
  solution.order = TAKE(context, 4 * n, ptrdiff_t);
  solution.labels = solution.order + n;
  solution.cluster = solution.order + 2 * n;
  solution.rows = solution.order + 3 * n;
  solution.is_defective = TAKE(context, n, char);
  solution.history = (History){take_raw(context, rows, sizeof(Norms)), 0, rows};
  solution.form.x = (is_complex ? new_matrix : new_real_matrix)(context, n, n);
  solution.form.t = new_like(context, solution.form.x, n, n);
  if (with_limit) {
    solution.limit = new_matrix(context, n, n);
    set_zero(solution.limit);
  }
  return solution;
}

/* After this, the values are final, and `order` lists them. */
static void sort_values(const Job *job, Solution *solution) {
  sort_spectrum(solution->n, solution->values, solution->error,
                job->options.by_real_part || (solution->hermitian && job->options.wanted == 0),
                solution->order);
}

/* After this, X and W hold unit right eigenvectors, and left ones with products 1. */
static void read_vectors(Context *context, Job *job, Solution *solution) {
  const Form *form = &solution->form;
  if (job->blocks.count > 1 && !solution->hermitian)
    couple_blocks(context, job->a, job->blocks, form);
  if (job->options.keeps_triangular) {
    solution->triangular = new_form(context, form->x, solution->n, solution->n);
    copy_form(form, &solution->triangular);
  }
  const int tied =
      substitute(context, job->a, job->blocks, job->condition, form, solution->is_defective);
  job->suspect_left |= tied && job->blocks.count > 1;
}

/* After this, the residuals of the vectors that are reported are known, and small. */
static void verify_vectors(Context *context, Job *job, Solution *solution) {
  const ptrdiff_t n = solution->n;
  const Options *options = &job->options;
  const Form *form = &solution->form;
  const double norm = frobenius(context, job->a);
  double *norms = solution->residual;
  const Mark entry = mark(context);
  char *wanted = TAKE(context, n, char);
  const Complex *before =
      memcpy(TAKE(context, n, Complex), form->values, (size_t)n * sizeof(Complex));
  for (ptrdiff_t c = 0; c < solution->count; c++) {
    const ptrdiff_t j = atom_of(form, solution->order[c]);
    wanted[j] = wanted[j + width_at(form, j) - 1] = 1;
  }
  residual_norms(context, job->a, form, wanted, norms);
  if (solution->converged && (options->refine || options->balance)) {
    const double tolerance =
        norm * (options->refine ? REFINED_RESIDUAL : larger(UNREFINED_RESIDUAL, options->tol));
    if (verify_right(context, job->a, form, wanted, solution->is_defective, tolerance, norms) ||
        job->suspect_left)
      verify_left(context, job->a, form, wanted, solution->is_defective, LEFT_SLACK * tolerance);
  }
  if (solution->converged && solution->hermitian != options->refine)
    orthonormalise_if_normal(context, job->a, solution->hermitian, form, wanted, norms);
  if (job->skew > 0) {
    load(context, job->x, READ_ALL, job->blocks.order, job->a);
    scale_by_power(job->a, -job->power);
    residual_norms(context, job->a, form, wanted, norms);
  }
  for (ptrdiff_t j = 0; j < n; j++) {
    norms[j] = norm > 0 ? norms[j] / norm : 0;
    if (form->values[j] != before[j]) {
      solution->values[j] = scale_complex(form->values[j], job->power);
      solution->error[j] = ldexp(form->error[j], job->power);
    }
  }
  release(context, entry);
}

/* After this, the vectors have their signs, and T holds W* for the output. */
static void present_vectors(Context *context, const Job *job, Solution *solution) {
  fix_phases(context, &solution->form);
  clear_negatives(job->a, solution->hermitian, &solution->form);
  copy_adjoint(solution->form.w, solution->form.t);
}

/* After this, each value has its cluster, condition number and whole error. */
static void diagnose(Context *context, const Job *job, Solution *solution) {
  const ptrdiff_t n = solution->n;
  const Options *options = &job->options;
  const double *condition = memcpy(solution->condition, left_lengths(context, &solution->form),
                                   (size_t)n * sizeof(double));
  for (ptrdiff_t j = 0; j < n; j++) {
    const double size = modulus(solution->values[j]);
    const double rounding = size > 0 ? larger(EPS * size, DBL_MIN * EPS) : 0;
    const int estimated = options->vectors || options->refine || job->start.data;
    solution->error[j] = estimated ? solution->error[j] + rounding + job->skew : NAN;
    job->strain[j] = solution->converged ? condition[j] * smaller(job->strain[j], 1) : 1;
  }
  classify(context, job->a, &solution->form, job->strain, !options->refine, solution->cluster,
           solution->is_defective);
  solution->condition = solution->residual ? solution->condition : NULL;
  solution->real_spectrum = 1;
  for (ptrdiff_t c = 0; c < solution->count; c++)
    solution->real_spectrum &= cimag(solution->values[solution->order[c]]) == 0;
}

static Solution solve_as(Context *context, const Options *options, Input x, Input start,
                         int is_complex, int with_limit) {
  Job job = {.options = *options, .x = x, .start = start};
  const int threads = context->threads;
  context->threads = x.n < LEAST_SHARED_VECTORS * context->kernels->dense->lanes ? 1 : threads;
  Solution solution = new_solution(context, options, x.n, is_complex, with_limit);
  const Mark scratch = mark(context);
  load_matrix(context, &job, &solution);
  solve_diagonal_blocks(context, &job, &solution);
  sort_values(&job, &solution);
  if (options->vectors && isfinite(largest_modulus(solution.values, x.n))) {
    read_vectors(context, &job, &solution);
    verify_vectors(context, &job, &solution);
    sort_values(&job, &solution);
    present_vectors(context, &job, &solution);
  } else {
    solution.residual = NULL;
  }
  diagnose(context, &job, &solution);
  if (!options->keeps_triangular)
    release(context, scratch);
  context->threads = threads;
  return solution;
}

Solution solve(Context *context, const Options *options, Input x, Input start) {
  const Mark entry = mark(context);
  const int is_complex = !has_real_input(x), with_limit = keeps_limit(options, x.n);
  const Solution solution = solve_as(context, options, x, start, is_complex, with_limit);
  /* A run that does not converge reports its last iterate, which for the paper's method has no real
   * form. It is rare, so it is repeated to keep that. */
  const int leaves_real = options->classic && !is_complex && !solution.hermitian;
  if (solution.converged || (with_limit && !leaves_real))
    return solution;
  release(context, entry);
  return solve_as(context, options, x, start, is_complex || leaves_real, 1);
}
