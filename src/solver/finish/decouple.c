/* E and N by the fixed-point iteration E_ij <- (F + F E - E N)_ij / (lambda_j - lambda_i), which
 * adds one order per matrix product. Between knots it sums the Neumann series of their Sylvester
 * equation, whose terms may grow until the powers of the blocks die out. */
#include "step.h"

/* Changes this small beside E are rounding errors, and no sign of divergence. */
static const double ROUNDING_SHARE = 1e-9;
/* A rough step, or one with knots, may stop at this share: another step follows. */
static const double ROUGH_SHARE = 1e-2;
/* While E moves by more than this, a later pass mends what single precision gets wrong. */
static const double EARLY_CHANGE = 1e-6;
enum { MOST_PASSES = 12, MOST_KNOT_PASSES = 100, MOST_REGROUPINGS = 4 };

static inline Complex over(Complex z, Complex gap) {
  return times(z, conj(gap)) * (1 / (abs2(gap) + DBL_MIN));
}

double divide_by_gaps(const Poles *poles, ptrdiff_t j, Matrix g, Matrix e, int first) {
  const Form form = *poles->form;
  const Cluster own = poles->cluster[j];
  const Complex value = form.values[j], shift = poles->column_shift[j];
  const Complex *values = form.values, *row_shift = poles->row_shift;
  double change2 = 0;
  for (ptrdiff_t i = 0; i < g.rows; i++) {
    const int inside = i >= own.first && i < own.end;
    const Complex gap = (value - values[i]) + (shift - row_shift[i]);
    const Complex old = first ? 0 : at(e, i, 0);
    if (width_at(&form, i) == 2) {
      const Complex next = first ? 0 : at(e, i + 1, 0);
      const Complex mirror_gap = (value - values[i + 1]) + (shift - conj(row_shift[i]));
      const Parts parts = parts_at(g, i, 2);
      put_parts(e, i, 2,
                (Parts){inside ? 0 : over(parts.upper, gap),
                        inside && !own.twin ? 0 : over(parts.lower, mirror_gap)});
      change2 += abs2(at(e, i, 0) - old) + abs2(at(e, i + 1, 0) - next);
      i++;
    } else if (is_real(e)) {
      e.re[i] = inside ? 0 : g.re[i] / creal(gap);
      change2 += (e.re[i] - creal(old)) * (e.re[i] - creal(old));
    } else {
      const Complex entry = inside ? 0 : over(at(g, i, 0), gap);
      put(e, i, 0, entry);
      change2 += abs2(entry - old);
    }
  }
  return sqrt(change2);
}

typedef struct {
  const Step *step;
  Poles poles;
  Matrix g; /* F + F E - E N */
  int first;
} Pass;

/* Reads a cluster's N off F + F E, and takes E N from its columns. */
static void split_off_block(Context *context, const Pass *pass, Cluster c) {
  const Step *step = pass->step;
  const ptrdiff_t size = c.end - c.first;
  const Matrix t = view(step->form.t, c.first, c.first, size, size);
  const Matrix g = view(pass->g, c.first, c.first, size, size);
  if (order_of(c) == 1) {
    step->shift[c.first] = step->diagonal[c.first] + diagonal_at(g, 0, (int)size);
    return;
  }
  const Mark entry = mark(context);
  const Matrix block = c.twin ? new_matrix(context, size / 2, size / 2) : g;
  if (c.twin)
    get_block(g, 1, block);
  put_block(block, c.twin, t);
  for (ptrdiff_t j = c.first; j < c.end; j += width_at(&step->form, j)) {
    const int width = width_at(&step->form, j);
    const Complex own = step->knotted[j] ? 0 : diagonal_at(t, j - c.first, width);
    step->shift[j] = step->diagonal[j] + own;
    add_diagonal(t, j - c.first, width, -own);
  }
  if (!pass->first && size < step->n + c.twin)
    multiply_add(context, -1, columns_of(step->e, c.first, size), t,
                 columns_of(pass->g, c.first, size));
  release(context, entry);
}

static void update_column(void *data, ptrdiff_t j, int thread) {
  const Pass *pass = data;
  const Step *step = pass->step;
  const int width = width_at(&step->form, j);
  (void)thread;
  if (atom_of(&step->form, j) == j)
    step->unsettled[j] = step->unsettled[j + width - 1] =
        divide_by_gaps(&pass->poles, j, atom_column(pass->g, j, width),
                       atom_column(step->e, j, width), pass->first);
}

/* Returns the norm of the change in E. */
static double run_pass(Context *context, const Step *step, int first, int roughly) {
  Pass pass = {step,
               {&step->form, step->cluster, step->diagonal, step->shift},
               first ? step->f : step->rest,
               first};
  if (!first) {
    (roughly ? multiply_roughly : multiply)(context, step->f, step->e, step->rest);
    add_matrix(context, 1, step->f, step->rest);
  }
  for (ptrdiff_t j = 0; j < step->n; j = step->cluster[j].end)
    split_off_block(context, &pass, step->cluster[j]);
  for_columns(context, step->n, step->n, update_column, &pass);
  double change2 = 0;
  for (ptrdiff_t j = 0; j < step->n; j += width_at(&step->form, j))
    change2 += step->unsettled[j] * step->unsettled[j];
  return sqrt(change2);
}

/* Whether the last change no longer shows in the vectors, nor in the eigenvalues. */
static int is_settled(const Step *step, double rate, double tolerance) {
  for (ptrdiff_t j = 0; j < step->n; j++) {
    const double visible =
        larger(EPS / 16 * abs1(step->form.values[j]), step->condition[j] * step->noise[j]);
    if (rate * step->unsettled[j] > tolerance ||
        (tolerance <= EPS && step->row_size[j] * step->unsettled[j] > visible))
      return 0;
  }
  return 1;
}

static int converge_with_knots(Context *context, Step *step, ptrdiff_t order, double before) {
  for (ptrdiff_t k = 1; k < MOST_KNOT_PASSES + 2 * order && before < 1 / EPS; k++) {
    const double change = run_pass(context, step, 0, 0);
    step->e_norm = frobenius(context, step->e);
    if (change + before <= larger(EPS / 16, 1e3 * EPS * step->e_norm) ||
        (k > 2 * order + MOST_PASSES && change >= before))
      return change <= larger(EPS, ROUGH_SHARE * step->e_norm);
    before = change;
  }
  return before <= ROUGH_SHARE * smaller(step->e_norm, 1);
}

/* Returns 0 if the passes do not contract. */
static int converge(Context *context, Step *step, double tolerance) {
  double before = step->e_norm = run_pass(context, step, 1, 0);
  ptrdiff_t knot_order = 0;
  for (ptrdiff_t j = 0; j < step->n; j++)
    if (step->knotted[j] && order_of(step->cluster[j]) > knot_order)
      knot_order = order_of(step->cluster[j]);
  if (knot_order > 0 && before != 0)
    return converge_with_knots(context, step, knot_order, before);
  double earlier = 4 * ROUGH_SHARE;
  for (int k = 1; k < MOST_PASSES && before != 0; k++) {
    const int early = k <= 2 && before > EARLY_CHANGE;
    const double change = run_pass(context, step, 0, step->rough || early), rate = change / before;
    /* In a graded matrix every other pass brings terms through the large values, which may exceed
     * those of the pass before. */
    if (!(rate < 0.5 || change < earlier / 4))
      return change <= (step->rough ? ROUGH_SHARE : ROUNDING_SHARE) * step->e_norm;
    if ((step->rough || !early) && is_settled(step, smaller(rate, 1), tolerance))
      break;
    earlier = before;
    before = change;
  }
  return 1;
}

void decouple(Context *context, Step *step, Links *links, double tolerance) {
  double share = CLUSTER_SHARE;
  for (int attempt = 1;; attempt++) {
    arrange_clusters(context, step, links);
    if (converge(context, step, tolerance) || share == 0)
      return;
    /* A rough step cannot solve large clusters, so it lets them grow slowly. At 0 there is one. */
    share = attempt == MOST_REGROUPINGS ? 0 : share / (step->rough ? 3 : 8);
    link_close(context, step, share, 1, links);
  }
}

void advance_basis(Context *context, const Step *step) {
  if (step->e_norm == 0)
    return;
  (step->rough ? multiply_roughly : multiply)(context, step->form.x, step->e, step->f);
  add_matrix(context, 1, step->f, step->form.x);
}
