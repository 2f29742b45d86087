/* The finishing step: X_ij = F_ij / (lambda_j - lambda_i) to first order, and then the fixed-point
 * iteration that adds one order per matrix product. */
#include "step.h"

/* Eigenvalues share a cluster when F_ij is more than this share of their distance. A Jordan block
 * of high order has ratios of 1 / (2 pi), so the share must be below that. */
static const double CLUSTER_SHARE = 0.1;
/* Changes this small beside X are rounding errors, and no sign of divergence. */
static const double ROUNDING_SHARE = 1e-9;
/* A rough step may stop at this share: the accurate step that follows mends the rest. */
static const double ROUGH_SHARE = 1e-2;
static const double EARLY_CHANGE = 1e-6;
enum { MOST_PASSES = 12, MOST_REGROUPINGS = 4 };

/* Links i and j if F_ij, or its noise, is large beside their distance. The scaling by condition
 * numbers makes the test independent of how the pair's vectors are normalised. */
static void find_clusters(Context *context, Step *step, double share) {
  const Mark entry = mark(context);
  const ptrdiff_t n = step->n;
  Complex *centre = TAKE(context, n, Complex);
  double *blur = TAKE(context, n, double);
  for (ptrdiff_t i = 0; i < n; i++) {
    centre[i] = step->values[i] + step->diagonal[i];
    blur[i] = step->condition[i] * step->noise[i];
  }
  for (ptrdiff_t j = 0; j < n; j++) {
    const double least2 = 4 * EPS * EPS * abs2(centre[j]) + DBL_MIN;
    for (ptrdiff_t i = 0; i < n; i++) {
      const double gap2 = abs2(centre[j] - centre[i]);
      if (!(abs2(at(step->f, i, j)) * step->condition[j] <=
                share * share * gap2 * step->condition[i] &&
            share * share * gap2 > blur[i] * blur[j] && gap2 > least2))
        link_indices(&step->clusters, i, j);
    }
    spend(context, 100.0 * (double)n);
  }
  list_groups(&step->clusters);
  release(context, entry);
}

typedef struct {
  const Context *context;
  const Step *step;
  Column poles[2];      /* the values, and the diagonal of F */
  const double *labels; /* the root of each index's cluster */
  int first;            /* X is zero so far, and `rest` undefined */
} Pass;

/* rest <- F + F X - X N in column j, given F X in `rest`. N itself is left inside the cluster. */
static void complete_column(void *data, ptrdiff_t j, int thread) {
  const Pass *pass = data;
  const Step *step = pass->step;
  const ptrdiff_t *root = step->clusters.root;
  (void)thread;
  if (pass->first) {
    copy_matrix(columns_of(step->f, j, 1), columns_of(step->rest, j, 1));
    return;
  }
  axpy(pass->context, step->n, 1, column(step->f, j), column(step->rest, j));
  const ptrdiff_t size = step->clusters.size[root[j]];
  for (ptrdiff_t k = root[j]; size > 1 && size <= LARGE_CLUSTER && k < step->n; k++)
    if (root[k] == root[j] && k != j)
      axpy(pass->context, step->n, -at(step->rest, k, j), column(step->x, k),
           column(step->rest, j));
}

/* The term X N of a large cluster, which complete_column() leaves out, as a matrix product. */
static void subtract_large(Context *context, const Step *step, const ptrdiff_t *members,
                           ptrdiff_t k) {
  const Mark entry = mark(context);
  const Matrix x = gather_columns(context, step->x, members, k),
               panel = new_matrix(context, k, LARGE_CLUSTER);
  const Matrix term = new_matrix(context, step->n, LARGE_CLUSTER);
  for (ptrdiff_t first = 0; first < k; first += LARGE_CLUSTER) {
    const ptrdiff_t count = fewer(LARGE_CLUSTER, k - first);
    for (ptrdiff_t b = 0; b < count; b++)
      for (ptrdiff_t a = 0; a < k; a++)
        put(panel, a, b, a == first + b ? 0 : at(step->rest, members[a], members[first + b]));
    multiply(context, x, columns_of(panel, 0, count), columns_of(term, 0, count));
    for (ptrdiff_t b = 0; b < count; b++)
      axpy(context, step->n, -1, column(term, b), column(step->rest, members[first + b]));
  }
  release(context, entry);
}

/* X_ij <- rest_ij / (lambda_j + N_jj - lambda_i - F_ii) between clusters. */
static void update_column(void *data, ptrdiff_t j, int thread) {
  const Pass *pass = data;
  const Step *step = pass->step;
  const Complex value = step->values[j], shift = step->diagonal[j] + at(step->rest, j, j);
  const double parts[4] = {creal(value), cimag(value), creal(shift), cimag(shift)};
  (void)thread;
  step->shift[j] = shift;
  step->unsettled[j] = sqrt(pass->context->kernels->dense->divide(
      step->n, parts, pass->poles, pass->labels, pass->labels[j], pass->first,
      column(step->rest, j), column(step->x, j)));
}

static Pass new_pass(Context *context, const Step *step) {
  const Matrix poles = new_matrix(context, step->n, 2);
  double *labels = TAKE(context, step->n, double);
  for (ptrdiff_t i = 0; i < step->n; i++) {
    put(poles, i, 0, step->values[i]);
    put(poles, i, 1, step->diagonal[i]);
    labels[i] = (double)step->clusters.root[i];
  }
  return (Pass){context, step, {column(poles, 0), column(poles, 1)}, labels, 1};
}

/* Returns the Frobenius norm of the change in X. */
static double run_pass(Context *context, Pass *pass, int roughly) {
  const Step *step = pass->step;
  const Groups *clusters = &step->clusters;
  if (!pass->first)
    (roughly ? multiply_roughly : multiply)(context, step->f, step->x, step->rest);
  parallel_for(context, step->n,
               30.0 * (double)(step->n + LARGE_CLUSTER * clusters->start[clusters->count]),
               complete_column, pass);
  for (ptrdiff_t g = 0; !pass->first && g < clusters->count; g++)
    if (group_size(clusters, g) > LARGE_CLUSTER)
      subtract_large(context, step, group_members(clusters, g), group_size(clusters, g));
  for_columns(context, step->n, step->n, update_column, pass);
  pass->first = 0;
  double change2 = 0;
  for (ptrdiff_t j = 0; j < step->n; j++)
    change2 += step->unsettled[j] * step->unsettled[j];
  return sqrt(change2);
}

/* Whether the last change no longer shows in the vectors, nor in the eigenvalues. */
static int is_settled(const Step *step, double rate, double tolerance) {
  for (ptrdiff_t j = 0; j < step->n; j++) {
    const double visible =
        larger(EPS / 16 * modulus(step->values[j]), step->condition[j] * step->noise[j]);
    if (rate * step->unsettled[j] > tolerance ||
        (tolerance <= EPS && step->row_size[j] * step->unsettled[j] > visible))
      return 0;
  }
  return 1;
}

/* Returns 0 if the passes do not contract. */
static int converge(Context *context, Step *step, double tolerance) {
  Pass pass = new_pass(context, step);
  double before = step->x_norm = run_pass(context, &pass, 0);
  for (int k = 1; k < MOST_PASSES && before != 0; k++) {
    /* While X still moves this much, a later pass mends what single precision gets wrong. */
    const int early = k <= 2 && before > EARLY_CHANGE;
    const double change = run_pass(context, &pass, step->rough || early), rate = change / before;
    if (!(rate < 0.5))
      return change <= (step->rough ? ROUGH_SHARE : ROUNDING_SHARE) * step->x_norm;
    if ((step->rough || !early) && is_settled(step, rate, tolerance))
      break;
    before = change;
  }
  return 1;
}

void decouple(Context *context, Step *step, double tolerance) {
  double share = CLUSTER_SHARE;
  for (int attempt = 0; attempt < MOST_REGROUPINGS; attempt++) {
    find_clusters(context, step, share);
    if (converge(context, step, tolerance))
      return;
    /* A rough step cannot solve large clusters, so it lets them grow slowly. */
    share /= step->rough ? 3 : 8;
  }
  find_clusters(context, step, 0); /* one cluster, and X = 0 */
  converge(context, step, tolerance);
}
