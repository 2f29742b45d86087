/* The ways to solve a block, from the cheapest to the surest: from the caller's start, with rough
 * sweeps and finishing steps, and with sweeps to the end in double precision. A way counts only if
 * its result is accurate. */

#include "block.h"
#include "finish/finish.h"
#include "iterate/iterate.h"

/* Below this order single precision saves less than its extra finishing step costs. */
enum { SMALLEST_SINGLE_ORDER = 24 };
/* Off-diagonal entries of the limit, over its norm: above the first they are solved for, and above
 * the second, which no floor of rounding errors reaches, they count as a block. */
static const double LEFTOVER = 1e-13, VISIBLE_BLOCK = 1e-8;
/* The error, over ||A||, up to which an unrefined result from a start is as good as a cold one. */
static const double UNREFINED_ACCURACY = 1e-13;
/* A start with a larger condition number than this would cost more digits than it saves sweeps. */
static const double LARGEST_START_CONDITION = 1e8;

Options default_options(void) {
  return (Options){.symmetry = SYMMETRY_DETECT,
                   .vectors = 1,
                   .balance = 1,
                   .refine = 1,
                   .max_sweeps = 500,
                   .shear_sweeps = 1,
                   .tol = EPS,
                   .factor = 1,
                   .patience = 12};
}

static Complex phase_of(const Options *options, const Block *block) {
  return block->preconditioned ? options->factor / modulus(options->factor) : 1;
}

static double unit_of(const Options *options, const Block *block) {
  return block->unit * (block->preconditioned ? modulus(options->factor) : 1);
}

static Outcome run_iteration(Context *context, const Options *options, Block *block, int rough) {
  Run run = {.a = block->limit,
             .v = block->system.right,
             .rough = rough,
             .unit = unit_of(options, block),
             .sweeps = &block->sweeps,
             .history = block->history};
  return iterate(context, options, &run);
}

static void precondition(const Options *options, Block *block) {
  block->preconditioned = 1;
  if (options->factor != 1)
    scale_matrix(block->limit, phase_of(options, block));
}

/* The groups of indices that entries of the limit above `share` of its norm tie together.
 * What the stopping rule left of the Hermitian part does not count. */
static Groups limit_blocks(Context *context, const Options *options, Matrix limit, double share) {
  const Options plain = default_options();
  const Norms norms = norms_of(context, &plain, limit, 1);
  const double level = larger(
      larger(share, options->paper_criterion ? 0 : options->tol) * norms.norm, 10 * norms.off_b);
  Groups groups = new_groups(context, limit.rows);
  for (ptrdiff_t j = 0; j < limit.cols; j++)
    for (ptrdiff_t i = 0; i < limit.rows; i++)
      if (i != j && abs2(at(limit, i, j)) > level * level)
        link_indices(&groups, i, j);
  list_groups(&groups);
  return groups;
}

/* Replaces the values and vectors of each block of the limit by those of the block's solution. */
static void solve_limit_blocks(Context *context, const Options *options, Block *block) {
  const Groups groups = limit_blocks(context, options, block->limit, LEFTOVER);
  for (ptrdiff_t g = 0; g < groups.count; g++) {
    const Mark entry = mark(context);
    const ptrdiff_t *members = group_members(&groups, g), k = group_size(&groups, g);
    const Matrix part =
        gather_rows(context, gather_columns(context, block->limit, members, k), members, k);
    const Eigensystem inner = new_eigensystem(context, k);
    block->converged &= solve_small(context, part, MOST_CLUSTER_DEPTH, &inner);
    for (ptrdiff_t c = 0; c < k; c++)
      block->system.values[members[c]] = inner.values[c];
    if (block->system.right.rows > 0)
      transform_columns(context, block->system.right, members, inner.right);
    release(context, entry);
  }
}

/* Iterates on the limit as it stands, and reads the eigenvalues of A off it. */
static Outcome find_values(Context *context, const Options *options, Block *block, int rough) {
  const Mark entry = mark(context);
  const ptrdiff_t n = block->a.rows;
  const int leaves_blocks = options->classic || options->paper_criterion;
  block->preconditioned = 0;
  if (!options->factor_after)
    precondition(options, block);
  Outcome outcome = run_iteration(context, options, block, rough);
  if (!block->preconditioned && outcome == ITERATION_CONVERGED && leaves_blocks &&
      limit_blocks(context, options, block->limit, VISIBLE_BLOCK).count > 0) {
    precondition(options, block);
    outcome = run_iteration(context, options, block, rough);
  }
  block->converged = outcome == ITERATION_CONVERGED;
  for (ptrdiff_t j = 0; j < n; j++)
    block->system.values[j] = at(block->limit, j, j);
  const int has_blocks = block->converged && leaves_blocks;
  const Groups visible = has_blocks ? limit_blocks(context, options, block->limit, VISIBLE_BLOCK)
                                    : new_groups(context, n);
  for (ptrdiff_t j = 0; block->labels && j < n; j++)
    block->labels[j] = visible.root[j];
  if (has_blocks)
    solve_limit_blocks(context, options, block);
  for (ptrdiff_t j = 0; j < n; j++)
    block->system.values[j] *= conj(phase_of(options, block));
  release(context, entry);
  return outcome;
}

/* Refines the result, or only estimates its errors. Returns whether it is accurate. */
static int finish(Context *context, const Options *options, Block *block, int rough) {
  const Eigensystem *system = &block->system;
  const ptrdiff_t n = block->a.rows;
  const Matrix none = {0};
  if (system->right.rows == 0)
    return 0;
  if (!options->refine || !block->converged) {
    refine(context, block->a, ESTIMATE_ONLY, 0, system, none);
    return largest_of(system->error, n) <= UNREFINED_ACCURACY * frobenius(context, block->a);
  }
  /* The paper's limit and history stay as the sweeps left them. For the adaptive method the
   * finishing steps together are one more sweep. */
  const int continues = !options->classic && !options->paper_criterion;
  if (rough) {
    if (block->preconditioned && options->factor != 1)
      scale_matrix(block->limit, conj(phase_of(options, block)));
    finish_roughly(context, block->limit, system);
  }
  const int accurate =
      refine(context, block->a, block->graded ? REFINE_SMALL_ENTRIES : REFINE_NORMWISE, 0, system,
             continues ? block->limit : none);
  if (continues && n > 1 && (accurate || !rough)) {
    if (block->preconditioned)
      precondition(options, block);
    if (block->history && block->sweeps == options->max_sweeps)
      block->history->count--;
    else
      block->sweeps++;
    if (block->history)
      append_row(block->history, norms_of(context, options, block->limit, unit_of(options, block)));
  }
  return accurate;
}

/* limit <- V^-1 A V for the caller's V. Returns whether that is a better place to start than A. */
static int enter_start(Context *context, const Block *block) {
  const Eigensystem *system = &block->system;
  normalise(context, system->right, (Matrix){0});
  if (!invert(context, system->right, system->left) ||
      frobenius(context, system->left) > LARGEST_START_CONDITION)
    return 0;
  const Mark entry = mark(context);
  const Options plain = default_options();
  multiply(context, system->left, product(context, block->a, system->right), block->limit);
  release(context, entry);
  return norms_of(context, &plain, block->limit, 1).off_a <
         norms_of(context, &plain, block->a, 1).off_a;
}

static void reset_column(void *data, ptrdiff_t j, int thread) {
  const Block *block = data;
  (void)thread;
  copy_matrix(columns_of(block->a, j, 1), columns_of(block->limit, j, 1));
  if (block->system.right.rows > 0) {
    set_zero(columns_of(block->system.right, j, 1));
    put(block->system.right, j, j, 1);
  }
}

static void enter_cold(Context *context, Block *block) {
  for_columns(context, block->a.rows, block->a.cols, reset_column, block);
}

/* Returns whether the block is done: its result is accurate, or the sweeps have run out. */
static int attempt(Context *context, const Options *options, Block *block, int rough) {
  const Outcome outcome = find_values(context, options, block, rough);
  if (outcome == ITERATION_ABANDONED)
    return 0;
  return finish(context, options, block, rough) || outcome == ITERATION_EXHAUSTED;
}

void solve_block(Context *context, const Options *options, Block *block) {
  const int may_be_rough = options->refine && !options->classic && !options->paper_criterion;
  if (block->has_start) {
    if (enter_start(context, block) && attempt(context, options, block, may_be_rough) &&
        block->converged)
      return;
    block->has_start = block->sweeps = 0;
    if (block->history)
      block->history->count = 0;
  }
  if (may_be_rough && block->a.rows >= SMALLEST_SINGLE_ORDER) {
    enter_cold(context, block);
    if (attempt(context, options, block, 1) || block->sweeps >= options->max_sweeps)
      return;
  }
  enter_cold(context, block);
  attempt(context, options, block, 0);
}

int solve_small(Context *context, Matrix a, int depth, const Eigensystem *system) {
  const Mark entry = mark(context);
  const ptrdiff_t n = a.rows;
  const Options options = default_options();
  Block block = {.a = a, .unit = 1, .system = *system};
  if (isfinite(largest_entry(a))) {
    const int power = scale_to_unit(block.a, NULL);
    /* The iterate borrows the place of W, which is not needed until the sweeps are over. */
    block.limit = system->left;
    enter_cold(context, &block);
    find_values(context, &options, &block, 0);
    refine(context, block.a, REFINE_NORMWISE, depth, system, (Matrix){0});
    for (ptrdiff_t j = 0; j < n; j++) {
      system->values[j] = scale_complex(system->values[j], power);
      system->error[j] = ldexp(system->error[j], power) + EPS / 2 * modulus(system->values[j]);
    }
  }
  release(context, entry);
  return block.converged;
}
