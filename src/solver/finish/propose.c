/* The eigenvalues that a refinement step arrives at, and their errors. An isolated eigenvalue has
 * a first-order error; a cluster has Gershgorin discs until its block is solved. */
#include "../block.h"
#include "step.h"

/* The error of N_ij is about row[i] column[j] + row_size[i] unsettled[j]. */
typedef struct {
  double *row, *column;
} Noise;

/* Carries the noise of F through I + X and its inverse. */
static Noise noise_of(Context *context, const Step *step) {
  const ptrdiff_t n = step->n;
  const Noise noise = {TAKE(context, n, double), TAKE(context, n, double)};
  for (ptrdiff_t j = 0; j < n; j++) {
    double sum = step->noise[j];
    noise.row[j] += step->condition[j];
    for (ptrdiff_t i = 0; i < n; i++) {
      const double size = abs1(at(step->x, i, j));
      noise.row[i] += size * step->condition[j];
      sum += size * step->noise[i];
    }
    noise.column[j] = sum;
  }
  spend(context, 100.0 * (double)n * (double)n);
  return noise;
}

static double entry_error(const Step *step, Noise noise, ptrdiff_t i, ptrdiff_t j) {
  return noise.row[i] * noise.column[j] + step->row_size[i] * step->unsettled[j];
}

static Complex distance(const Step *step, ptrdiff_t i, ptrdiff_t j) {
  return (step->values[i] - step->values[j]) + (step->shift[i] - step->shift[j]);
}

/* Sets the errors of an unsolved cluster. Returns whether its block is visibly not diagonal. */
static int bound_by_discs(Context *context, const Step *step, Noise noise, const ptrdiff_t *members,
                          ptrdiff_t k, double *error) {
  const Mark entry = mark(context);
  double *radius = TAKE(context, k, double);
  int coupled = 0;
  for (ptrdiff_t a = 0; a < k; a++) {
    const ptrdiff_t i = members[a];
    double off = 0, blur = 0;
    for (ptrdiff_t b = 0; b < k; b++) {
      const ptrdiff_t j = members[b];
      const double scale = sqrt(step->condition[j] / step->condition[i]);
      off += a == b ? 0 : scale * modulus(at(step->rest, i, j));
      blur += scale * entry_error(step, noise, i, j);
    }
    radius[a] = off + SAFETY * blur;
    coupled |= off > larger(blur, EPS / 8 * modulus(step->values[i]));
    spend(context, 500.0 * (double)k);
  }
  for (ptrdiff_t a = 0; a < k; a++) {
    error[members[a]] = radius[a];
    for (ptrdiff_t b = 0; b < k; b++) {
      const double apart = modulus(distance(step, members[a], members[b]));
      if (apart <= radius[a] + radius[b])
        error[members[a]] = larger(apart + radius[b], error[members[a]]);
    }
  }
  release(context, entry);
  return coupled;
}

/* A diagonal entry of L + N, measured from `origin`. */
static Complex centred(const Step *step, ptrdiff_t i, Complex origin) {
  return (step->values[i] - origin) + step->shift[i];
}

/* The error that the noise of a cluster's block leaves in its eigenvalue number c. */
static double carried_error(const Step *step, Noise noise, const ptrdiff_t *members, Complex origin,
                            const Eigensystem *inner, ptrdiff_t c) {
  double row = 0, row_size = 0, column_noise = 0, unsettled = 0, rounding = 0;
  for (ptrdiff_t a = 0; a < inner->right.rows; a++) {
    const double w = modulus(at(inner->left, c, a)), v = modulus(at(inner->right, a, c));
    row += w * noise.row[members[a]];
    row_size += w * step->row_size[members[a]];
    column_noise += v * noise.column[members[a]];
    unsettled += v * step->unsettled[members[a]];
    rounding += w * v * EPS * modulus(centred(step, members[a], origin));
  }
  return row * column_noise + row_size * unsettled + rounding;
}

/* First-order errors are too small by a factor of up to the order of a Jordan block. */
static void widen_overlapping(Context *context, const Eigensystem *inner, ptrdiff_t k) {
  double *overlaps = TAKE(context, k, double);
  for (ptrdiff_t a = 0; a < k; a++)
    for (ptrdiff_t b = 0; b < k; b++)
      overlaps[a] += modulus(inner->values[a] - inner->values[b]) <=
                     (double)k * smaller(inner->error[a], inner->error[b]);
  for (ptrdiff_t a = 0; a < k; a++)
    inner->error[a] *= larger(overlaps[a], 1);
}

/* Solves a cluster's block, about the member nearest zero so that small eigenvalues keep their
 * digits. Returns whether that lowered the cluster's error; if so the proposal has the result. */
static int solve_cluster(Context *context, const Step *step, Noise noise, const ptrdiff_t *members,
                         int depth, const Eigensystem *inner, const Proposal *proposal) {
  const Mark entry = mark(context);
  const ptrdiff_t k = inner->right.rows;
  Complex origin = step->values[members[0]];
  for (ptrdiff_t a = 1; a < k; a++)
    if (abs2(step->values[members[a]]) < abs2(origin))
      origin = step->values[members[a]];
  const Matrix block = view(step->f, 0, 0, k, k);
  for (ptrdiff_t b = 0; b < k; b++) {
    for (ptrdiff_t a = 0; a < k; a++)
      put(block, a, b, at(step->rest, members[a], members[b]));
    put(block, b, b, centred(step, members[b], origin));
  }

  int better = solve_small(context, block, depth + 1, inner);
  if (better) {
    double before = 0;
    for (ptrdiff_t c = 0; c < k; c++) {
      inner->error[c] += SAFETY * carried_error(step, noise, members, origin, inner, c);
      before = larger(proposal->error[members[c]], before);
      spend(context, 500.0 * (double)k);
    }
    widen_overlapping(context, inner, k);
    better = largest_of(inner->error, k) < before;
  }
  for (ptrdiff_t c = 0; better && c < k; c++) {
    proposal->values[members[c]] = origin + inner->values[c];
    proposal->error[members[c]] = inner->error[c];
  }
  release(context, entry);
  return better;
}

Proposal propose(Context *context, const Step *step, int solve, int depth) {
  const Groups *clusters = &step->clusters;
  const Noise noise = noise_of(context, step);
  const Proposal proposal = {TAKE(context, step->n, Complex), TAKE(context, step->n, double),
                             TAKE(context, clusters->count, Eigensystem),
                             TAKE(context, step->n, char)};
  for (ptrdiff_t j = 0; j < step->n; j++) {
    proposal.values[j] = step->values[j] + step->shift[j];
    proposal.error[j] = SAFETY * entry_error(step, noise, j, j);
  }
  for (ptrdiff_t g = 0; g < clusters->count; g++) {
    const ptrdiff_t *members = group_members(clusters, g), k = group_size(clusters, g);
    if (!bound_by_discs(context, step, noise, members, k, proposal.error) || !solve)
      continue;
    double worst = 0;
    for (ptrdiff_t a = 0; a < k; a++)
      worst = larger(proposal.error[members[a]], worst);
    /* A large cluster that is one eigenvalue to within the rounding of A, such as the zeros of a
     * low-rank matrix, would cost several solves to resolve and tell nothing. */
    if (k > LARGE_CLUSTER && worst <= step->tolerable) {
      for (ptrdiff_t a = 0; a < k; a++)
        proposal.blurred[members[a]] = 1;
      continue;
    }
    const Mark before = mark(context);
    const Eigensystem inner = new_eigensystem(context, k);
    if (solve_cluster(context, step, noise, members, depth, &inner, &proposal))
      proposal.solved[g] = inner;
    else
      release(context, before);
  }
  return proposal;
}
