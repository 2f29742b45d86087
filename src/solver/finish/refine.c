/* Refinement: steps on accurate residuals, each kept only if it lowers the estimated errors. */
#include <string.h>

#include "../block.h"
#include "step.h"

enum { MOST_STEPS = 6 };
/* A step from rough vectors stops here, and leaves the rest to the accurate step that follows. */
static const double ROUGH_TOLERANCE = 1e-6;
/* Past this condition number W has too few digits for another step to help. */
static const double LARGEST_USEFUL_CONDITION = 1e14;
/* Working accuracy, relative to the largest eigenvalue. */
static const double ACCURATE = 16 * DBL_EPSILON;

typedef struct {
  Matrix a, remainder;
  const Eigensystem *system;
  double norm;
  const double *row_size; /* of A */
  int depth;
  int has_inverse; /* W belongs to the present V */
  int has_errors;  /* the errors belong to the present values */
  int unfinished;  /* another step may help */
} Refiner;

/* For each j, the noise of the residual as row j of W sees it, per unit of residual_noise(). */
static double *residual_weights(Context *context, const Refiner *refiner) {
  const Matrix w = refiner->system->left, v = refiner->system->right;
  double *weight = TAKE(context, w.rows, double);
  for (ptrdiff_t i = 0; i < w.cols; i++)
    for (ptrdiff_t j = 0; j < w.rows; j++)
      weight[j] += abs2(at(w, j, i)) * refiner->row_size[i] * refiner->row_size[i];
  for (ptrdiff_t j = 0; j < w.rows; j++)
    weight[j] = sqrt(weight[j]) * largest_entry(columns_of(v, j, 1));
  return weight;
}

/* The fewest levels of precision that keep the noise below the eigenvalue's last bit. */
static int levels_for(ptrdiff_t n, double weight, Complex value) {
  int levels = 1;
  while (levels < MOST_LEVELS && !(weight * residual_noise(n, levels) <= EPS / 16 * modulus(value)))
    levels++;
  return levels;
}

/* r <- the residual, each column in the precision that it needs; and the noise of each column. */
static void graded_residual(Context *context, const Refiner *refiner, int rough, const Step *step,
                            Matrix r) {
  const Mark entry = mark(context);
  const ptrdiff_t n = step->n;
  const Matrix v = refiner->system->right;
  const double *weight = residual_weights(context, refiner);
  ptrdiff_t *which = TAKE(context, n, ptrdiff_t);
  Complex *values = TAKE(context, n, Complex);
  int *levels = TAKE(context, n, int), least = MOST_LEVELS, most = 0;
  for (ptrdiff_t j = 0; j < n; j++) {
    levels[j] = rough ? 0 : levels_for(n, weight[j], step->values[j]);
    least = (int)fewer(levels[j], least);
    most = levels[j] > most ? levels[j] : most;
  }
  ptrdiff_t count = 0;
  for (ptrdiff_t j = 0; j < n; j++) {
    if (levels[j] > least) {
      values[count] = step->values[j];
      which[count++] = j;
    }
  }
  if (3 * count > n) {
    least = most;
    count = 0;
  }
  residual(context, refiner->a, v, step->values, least, r);
  if (count > 0) {
    const Matrix part = new_matrix(context, n, count);
    residual(context, refiner->a, gather_columns(context, v, which, count), values, most, part);
    scatter_columns(part, which, r);
  }
  for (ptrdiff_t j = 0; j < n; j++)
    step->noise[j] =
        residual_noise(n, levels[j] > least ? most : least) * weight[j] / step->condition[j];
  release(context, entry);
}

/* Forms F, and its noise: that of the residual, of the product W R, and of W as an inverse. */
static Step open_step(Context *context, const Refiner *refiner, int rough) {
  const ptrdiff_t n = refiner->a.rows;
  Step step = {.n = n, .values = refiner->system->values};
  step.condition = row_norms(context, refiner->system->left);
  step.noise = TAKE(context, n, double);
  step.unsettled = TAKE(context, n, double);
  step.diagonal = TAKE(context, n, Complex);
  step.shift = TAKE(context, n, Complex);
  step.clusters = new_groups(context, n);
  step.rest = refiner->remainder.rows > 0 ? refiner->remainder : new_matrix(context, n, n);
  graded_residual(context, refiner, rough, &step, step.rest);
  step.f = product(context, refiner->system->left, step.rest);
  step.x = new_matrix(context, n, n);
  for (ptrdiff_t j = 0; j < n; j++) {
    step.noise[j] +=
        2 * EPS * (column_norm(context, step.rest, j) + column_norm(context, step.f, j));
    step.diagonal[j] = at(step.f, j, j);
    put(step.f, j, j, 0);
  }
  step.row_size = row_norms(context, step.f);
  return step;
}

/* Leaves alone the eigenpairs outside solved clusters whose correction is less than its own error.
 * Where that error is large, the correction of the vector is as doubtful. */
static void withhold_doubtful(const Refiner *refiner, const Step *step, const Proposal *proposal,
                              const char *solved) {
  for (ptrdiff_t j = 0; j < step->n; j++) {
    const double moved = modulus(step->shift[j]);
    if (solved[j] || proposal->error[j] <= larger(moved, EPS * refiner->norm))
      continue;
    proposal->values[j] = step->values[j];
    proposal->error[j] = isfinite(moved) ? proposal->error[j] + moved : INFINITY;
    if (!(step->condition[j] < LARGEST_USEFUL_CONDITION))
      set_zero(columns_of(step->x, j, 1));
  }
}

/* Whether the new errors are lower on the whole, and not higher at their worst. */
static int is_improvement(const Refiner *refiner, const Proposal *proposal) {
  const ptrdiff_t n = refiner->a.rows;
  const double *old = refiner->system->error;
  double gain = 0;
  for (ptrdiff_t j = 0; j < n; j++)
    gain += log((old[j] + DBL_MIN) / (proposal->error[j] + DBL_MIN));
  return gain > 0 &&
         largest_of(proposal->error, n) <= larger(largest_of(old, n), EPS * EPS * refiner->norm);
}

/* Finds W afresh. A V without an inverse gets a W that stands for unbounded condition numbers. */
static int find_inverse(Context *context, const Eigensystem *system) {
  if (invert(context, system->right, system->left))
    return 1;
  copy_adjoint(system->right, system->left);
  scale_by_power(system->left, LARGEST_LEFT_EXPONENT);
  return 0;
}

/* V <- V (I + X) Z and W <- Z^-1 (I + X)^-1 W, where Z holds the eigenvectors of the clusters.
 * Z^-1 is applied as a factor: a Jordan block makes the final V too singular to invert. */
static void commit(Context *context, Refiner *refiner, const Step *step, const Proposal *proposal,
                   int rough) {
  const Eigensystem *system = refiner->system;
  const ptrdiff_t n = step->n;
  const Matrix v = system->right, w = system->left, none = {0};
  multiply(context, v, step->x, step->f);
  for (ptrdiff_t j = 0; j < n; j++)
    axpy(context, n, 1, column(step->f, j), column(v, j));
  if (!rough && step->x_norm * step->x_norm <= EPS) {
    multiply(context, step->x, w, step->f);
    for (ptrdiff_t j = 0; j < n; j++)
      axpy(context, n, -1, column(step->f, j), column(w, j));
  } else if (!rough) {
    find_inverse(context, system);
  }
  refiner->has_inverse = !rough;
  for (ptrdiff_t g = 0; g < step->clusters.count; g++) {
    const Eigensystem *inner = &proposal->solved[g];
    const ptrdiff_t *members = group_members(&step->clusters, g);
    if (inner->right.rows == 0)
      continue;
    transform_columns(context, v, members, inner->right);
    if (!rough)
      transform_rows(context, inner->left, members, w);
    for (ptrdiff_t b = 0; b < inner->right.rows; b++)
      for (ptrdiff_t a = 0; a < inner->right.rows; a++)
        put(step->rest, members[a], members[b], 0);
    refiner->has_inverse = 0;
  }
  normalise(context, v, rough ? none : w);
  memcpy(system->values, proposal->values, (size_t)n * sizeof(Complex));
  memcpy(system->error, proposal->error, (size_t)n * sizeof(double));
  refiner->has_errors = !rough;
}

/* Whether an eigenvalue is short of its last bit, or a vector of convergence, and this step did
 * enough for it to make another worth trying. */
static int is_unfinished(const Refiner *refiner, const Step *step, const Proposal *proposal) {
  const double *old = refiner->system->error;
  for (ptrdiff_t j = 0; j < step->n; j++) {
    const double error = proposal->error[j];
    const double floor = 256 * EPS * EPS * step->condition[j] * refiner->norm;
    const int short_of = error > larger(EPS / 2 * modulus(proposal->values[j]), floor) ||
                         step->unsettled[j] * step->unsettled[j] > EPS;
    if (short_of && step->condition[j] < LARGEST_USEFUL_CONDITION &&
        (!refiner->has_errors || error < old[j] / 4))
      return 1;
  }
  return 0;
}

static void take_step(Context *context, Refiner *refiner, int rough) {
  const Mark entry = mark(context);
  Step step = open_step(context, refiner, rough);
  decouple(context, &step, rough ? ROUGH_TOLERANCE : EPS);
  const Proposal proposal =
      propose(context, &step, refiner->depth < MOST_CLUSTER_DEPTH, refiner->depth);
  char *solved = TAKE(context, step.n, char);
  for (ptrdiff_t g = 0; g < step.clusters.count; g++)
    for (ptrdiff_t a = 0; a < proposal.solved[g].right.rows; a++)
      solved[group_members(&step.clusters, g)[a]] = 1;
  if (!rough)
    withhold_doubtful(refiner, &step, &proposal, solved);
  const int keep = !refiner->has_errors || is_improvement(refiner, &proposal);
  refiner->unfinished = keep && is_unfinished(refiner, &step, &proposal);
  if (keep)
    commit(context, refiner, &step, &proposal, rough);
  release(context, entry);
}

/* The errors of the values as they are: the correction that a step would make, plus its error. */
static void estimate_errors(Context *context, const Refiner *refiner) {
  const Mark entry = mark(context);
  Step step = open_step(context, refiner, 0);
  decouple(context, &step, EPS);
  const Proposal proposal = propose(context, &step, 0, refiner->depth);
  for (ptrdiff_t j = 0; j < step.n; j++)
    refiner->system->error[j] = 1.01 * modulus(step.shift[j]) + proposal.error[j];
  release(context, entry);
}

/* Inverts V for the next step. A W in product form stays if V is too singular to better it. */
static int ensure_inverse(Context *context, Refiner *refiner) {
  const Mark entry = mark(context);
  const Eigensystem *system = refiner->system;
  int usable = 1;
  if (refiner->has_errors)
    usable = largest_of(row_norms(context, system->left), system->left.rows) <
                 LARGEST_USEFUL_CONDITION ||
             refiner->has_inverse;
  if (usable && !refiner->has_inverse)
    usable = refiner->has_inverse = find_inverse(context, system);
  release(context, entry);
  return usable && frobenius(context, system->left) < 1e100;
}

int refine(Context *context, Matrix a, Refinement how, int depth, const Eigensystem *system,
           Matrix remainder) {
  const Mark entry = mark(context);
  const ptrdiff_t n = a.rows;
  double *row_size = TAKE(context, n, double);
  for (ptrdiff_t j = 0; j < n; j++) {
    system->error[j] = INFINITY;
    for (ptrdiff_t i = 0; i < n; i++)
      row_size[i] = larger(abs1(at(a, i, j)), row_size[i]);
  }
  Refiner refiner = {a, remainder, system, frobenius(context, a), row_size, depth, 0, 0, 1};
  normalise(context, system->right, (Matrix){0});
  if (how == REFINE_FROM_ROUGH && ensure_inverse(context, &refiner)) {
    take_step(context, &refiner, 1);
    for (ptrdiff_t j = 0; j < n; j++)
      system->error[j] = INFINITY;
    refiner.unfinished = 1;
  }
  if (how == REFINE_NOTHING && ensure_inverse(context, &refiner))
    estimate_errors(context, &refiner);
  for (int k = 0; how != REFINE_NOTHING && k < MOST_STEPS && refiner.unfinished &&
                  ensure_inverse(context, &refiner);
       k++)
    take_step(context, &refiner, 0);

  const double worst = largest_of(system->error, n);
  for (ptrdiff_t j = 0; j < n; j++) {
    /* No eigenvalue is further from zero than ||A||. */
    system->error[j] = smaller(system->error[j], modulus(system->values[j]) + refiner.norm);
    if (remainder.rows > 0 && refiner.has_errors)
      put(remainder, j, j, system->values[j]);
  }
  release(context, entry);
  return worst <= ACCURATE * largest_modulus(system->values, n);
}
