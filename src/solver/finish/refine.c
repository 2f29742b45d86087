/* Refinement: steps on accurate residuals, each kept only if it lowers the estimated errors. */
#include <string.h>

#include "../block.h"
#include "step.h"

enum { MOST_STEPS = 6 };
/* A last change of X below this leaves the vectors at rounding error. */
static const double SETTLED = 1e-12;
/* Past this condition number W has too few digits for another step to help. */
static const double LARGEST_USEFUL_CONDITION = 1e14;
/* Working accuracy, relative to ||A|| and to the largest eigenvalue. */
static const double ACCURATE = 16 * DBL_EPSILON, ACCURATE_BESIDE_SPECTRUM = 1e-13;

typedef struct {
  Matrix a, remainder;
  const Eigensystem *system;
  double norm;
  const double *row_size; /* of A */
  Refinement how;
  int depth;
  int has_inverse; /* W belongs to the present V */
  int has_errors;  /* the errors belong to the present values */
  int unfinished;  /* another step may help */
} Refiner;

static double tolerable_error(const Refiner *refiner) {
  const double radius = largest_modulus(refiner->system->values, refiner->a.rows);
  return smaller(ACCURATE * refiner->norm, ACCURATE_BESIDE_SPECTRUM * radius);
}

/* Forms F, and its noise. */
static Step open_step(Context *context, const Refiner *refiner) {
  const ptrdiff_t n = refiner->a.rows;
  const Eigensystem *system = refiner->system;
  const Matrix r = refiner->remainder.rows > 0 ? refiner->remainder : new_matrix(context, n, n);
  double *noise = TAKE(context, n, double);
  graded_residual(context, refiner->a, refiner->row_size, system, r, noise);
  Step step = new_step(context, system->values, product(context, system->left, r), r);
  step.condition = row_norms(context, system->left);
  for (ptrdiff_t j = 0; j < n; j++) {
    step.noise[j] = noise[j] / step.condition[j] + rounding_noise(context, r, step.f, j);
    step.diagonal[j] = at(step.f, j, j);
    put(step.f, j, j, 0);
  }
  step.row_size = row_norms(context, step.f);
  step.tolerable = tolerable_error(refiner);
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

/* Whether the errors that still show in the eigenvalues fall at their worst, or else on the whole
 * without rising at their worst. */
static int is_improvement(const Refiner *refiner, const Proposal *proposal) {
  const Eigensystem *old = refiner->system;
  double gain = 0, worst_before = 0, worst_after = 0;
  for (ptrdiff_t j = 0; j < refiner->a.rows; j++) {
    const double hidden = EPS * larger(modulus(old->values[j]) / 4, EPS * refiner->norm) + DBL_MIN;
    const double before = larger(hidden, old->error[j]);
    const double after = larger(hidden, proposal->error[j]);
    gain += log(before / after);
    worst_before = larger(before - hidden, worst_before);
    worst_after = larger(after - hidden, worst_after);
  }
  return !isnan(gain) &&
         (worst_after < worst_before / 4 || (gain >= 0 && worst_after <= worst_before));
}

/* Lists the eigenvalues that are short of their last bit, and that another step may help: the last
 * one did, from the errors `before`, which are NULL after the first. Returns how many. */
static ptrdiff_t list_unfinished(const Refiner *refiner, const Step *step, const char *blurred,
                                 const double *before, ptrdiff_t *which) {
  ptrdiff_t count = 0;
  for (ptrdiff_t j = 0; j < step->n; j++) {
    const double error = refiner->system->error[j], size = modulus(refiner->system->values[j]);
    /* A zero eigenvalue has no last bit. It is done at the noise of the best residual. */
    const double floor = size <= error ? 256 * EPS * EPS * step->condition[j] * refiner->norm : 0;
    const int short_of = (error > larger(EPS / 2 * size, floor) && !blurred[j]) ||
                         step->unsettled[j] * step->unsettled[j] > EPS;
    if (short_of && step->condition[j] < LARGEST_USEFUL_CONDITION &&
        (!before || error < before[j] / 4))
      which[count++] = j;
  }
  return count;
}

/* Whether the step left the vectors right to working precision, with no cluster solved. */
static int has_settled(const Refiner *refiner, const Step *step) {
  return refiner->has_inverse && largest_of(step->unsettled, step->n) < SETTLED &&
         largest_of(refiner->system->error, step->n) <= EPS * refiner->norm;
}

static void commit(Context *context, Refiner *refiner, const Step *step, const Proposal *proposal) {
  const Eigensystem *system = refiner->system;
  const size_t bytes = (size_t)step->n * sizeof(double);
  const double *before =
      refiner->has_errors ? memcpy(TAKE(context, step->n, double), system->error, bytes) : NULL;
  refiner->has_inverse = !advance_vectors(context, step, proposal, system, 1);
  memcpy(system->error, proposal->error, bytes);
  refiner->has_errors = 1;

  ptrdiff_t *which = TAKE(context, step->n, ptrdiff_t);
  ptrdiff_t count = list_unfinished(refiner, step, proposal->blurred, before, which);
  if (count > 0 && 4 * count <= step->n && has_settled(refiner, step)) {
    polish(context, refiner->a, refiner->row_size, system, which, count);
    count = list_unfinished(refiner, step, proposal->blurred, before, which);
  }
  /* A step leaves errors of about eps ||X|| in every entry of V, however small the entry. */
  refiner->unfinished =
      count > 0 || (refiner->how == REFINE_SMALL_ENTRIES && !before && step->x_norm > sqrt(EPS));
}

static void take_step(Context *context, Refiner *refiner) {
  const Mark entry = mark(context);
  Step step = open_step(context, refiner);
  decouple(context, &step, EPS);
  const Proposal proposal =
      propose(context, &step, refiner->depth < MOST_CLUSTER_DEPTH, refiner->depth);
  char *solved = TAKE(context, step.n, char);
  for (ptrdiff_t g = 0; g < step.clusters.count; g++)
    for (ptrdiff_t a = 0; a < proposal.solved[g].right.rows; a++)
      solved[group_members(&step.clusters, g)[a]] = 1;
  withhold_doubtful(refiner, &step, &proposal, solved);
  refiner->unfinished = 0;
  if (!refiner->has_errors || is_improvement(refiner, &proposal))
    commit(context, refiner, &step, &proposal);
  release(context, entry);
}

/* The errors of the values as they are: the correction that a step would make, plus its error. */
static void estimate_errors(Context *context, const Refiner *refiner) {
  const Mark entry = mark(context);
  Step step = open_step(context, refiner);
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
    usable = refiner->has_inverse =
        find_inverse(context, system, duplicate_matrix(context, system->right));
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
  Refiner refiner = {a, remainder, system, frobenius(context, a), row_size, how, depth, 0, 0, 1};
  normalise(context, system->right, (Matrix){0});
  if (how == ESTIMATE_ONLY && ensure_inverse(context, &refiner))
    estimate_errors(context, &refiner);
  for (int k = 0; how != ESTIMATE_ONLY && k < MOST_STEPS && refiner.unfinished &&
                  ensure_inverse(context, &refiner);
       k++)
    take_step(context, &refiner);

  const double worst = largest_of(system->error, n);
  for (ptrdiff_t j = 0; j < n; j++) {
    /* No eigenvalue is further from zero than ||A||. */
    system->error[j] = smaller(system->error[j], modulus(system->values[j]) + refiner.norm);
    if (remainder.rows > 0 && refiner.has_errors)
      put(remainder, j, j, system->values[j]);
  }
  release(context, entry);
  return worst <= tolerable_error(&refiner);
}
