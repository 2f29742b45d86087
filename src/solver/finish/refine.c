/* Newton steps, until the values meet their goals or the steps stop gaining. */
#include <string.h>

#include "step.h"

#include "../exact/residual.h"
#include "../factor/qr.h"

enum { MOST_STEPS = 8, MOST_TYINGS = 3 };
/* Blocks inside blocks are solved in double precision down to this depth. */
enum { MOST_NESTING = 3 };
/* Up to this many isolated values of a large matrix are cheaper to project than to step for. */
enum { FEW = 4 };
/* Past this condition number W has too few digits to correct itself. */
static const double LARGEST_USEFUL_CONDITION = 1e14;

typedef struct {
  const Problem *problem;
  const Form *form;
  Separation state;
  int tyings;
  int may_solve;    /* clusters' blocks are worth solving in this step */
  double shortfall; /* after the last step, the sum of log(error / goal) */
} Refiner;

/* X <- X (X* X)^(-1/2), by the series I - G / 2 + 3 G^2 / 8 in G = X* X - I. */
static void make_orthonormal(Context *context, Matrix x) {
  const Mark entry = mark(context);
  const ptrdiff_t k = x.cols;
  const Matrix g = new_like(context, x, k, k), term = new_like(context, x, x.rows, k);
  for (double size = 1; size * size * size > EPS;) {
    multiply_adjoint(context, x, x, g);
    for (ptrdiff_t j = 0; j < k; j++)
      put(g, j, j, at(g, j, j) - 1);
    const double norm = frobenius(context, g);
    size = norm / sqrt(sqrt((double)k));
    if (norm <= 2 * EPS * sqrt((double)k))
      break;
    if (!(norm < 0.5)) {
      orthonormalise(context, x);
      break;
    }
    if (size * size > EPS / 4) {
      multiply_roughly(context, g, g, view(term, 0, 0, k, k));
      add_matrix(context, -0.75, view(term, 0, 0, k, k), g);
    }
    multiply(context, x, g, term);
    add_matrix(context, -0.5, term, x);
  }
  release(context, entry);
}

/* A Hermitian matrix keeps W = X*. In the columns of a cluster, X (I + E) is orthonormal only up to
 * E* E; mending that makes the block its own Hermitian part, up to the square of E* E. */
static void advance_adjoint(Context *context, const Step *step, double *noise) {
  for (ptrdiff_t j = 0; step->e_norm * step->e_norm > EPS && j < step->n;
       j = step->cluster[j].end) {
    const ptrdiff_t k = order_of(step->cluster[j]);
    if (k == 1)
      continue;
    const double e = frobenius(context, columns_of(step->e, j, k));
    double spread = frobenius(context, view(step->form.t, j, j, k, k));
    for (ptrdiff_t i = j; i < j + k; i++)
      spread = larger(abs1(step->form.values[i] - step->form.values[j]), spread);
    noise[j] += 4 * e * e * e * e * spread;
    make_orthonormal(context, columns_of(step->form.x, j, k));
  }
  copy_adjoint(step->form.x, step->form.w);
}

/* Makes the vectors unit, and W their inverse. Each row of W is right to its own last digits if X
 * is only ill conditioned, and stands for an unbounded condition number if X is singular. */
static void find_inverse(Context *context, const Problem *problem, const Form *form) {
  normalise(context, &(Form){.x = form->x, .values = form->values}, NULL);
  if (problem->hermitian) {
    make_orthonormal(context, form->x);
    copy_adjoint(form->x, form->w);
    return;
  }
  const Mark entry = mark(context);
  const ptrdiff_t n = form->x.rows;
  copy_matrix(form->x, form->t);
  if (!invert_destructively(context, form->t, form->w) || !(largest_entry(form->w) < 1e100)) {
    copy_adjoint(form->x, form->w);
    scale_matrix(form->w, 1e100);
  }
  const double worst = largest_of(left_lengths(context, form), n);
  if (worst > SOUND_CONDITION && worst < LARGEST_USEFUL_CONDITION) {
    form_residual(context, form->w, form->x, TAKE(context, n, Complex), 1, form->t);
    for (ptrdiff_t j = 0; j < n; j++)
      put(form->t, j, j, at(form->t, j, j) - 1);
    add_matrix(context, -1, product(context, form->t, form->w), form->w);
  }
  release(context, entry);
}

/* W <- (I + E)^-1 W, for the advanced X. Where X is ill conditioned, inverting it would spread its
 * rounding errors over all rows. Overwrites F and E. */
static void advance_inverse(Context *context, const Step *step) {
  const Form *form = &step->form;
  if (step->e_norm == 0)
    return;
  if (step->e_norm * step->e_norm <= EPS) {
    multiply(context, step->e, form->w, step->f);
    add_matrix(context, -1, step->f, form->w);
  } else if (largest_of(step->condition, step->n) <= SOUND_CONDITION) {
    copy_matrix(form->x, step->f);
    if (invert_destructively(context, step->f, step->rest))
      copy_matrix(step->rest, form->w);
  } else {
    for (ptrdiff_t j = 0; j < step->n; j++)
      put(step->e, j, j, at(step->e, j, j) + 1);
    if (invert_destructively(context, step->e, step->rest)) {
      multiply(context, step->rest, form->w, step->f);
      copy_matrix(step->f, form->w);
    }
  }
}

/* An isolated value takes its shift. A cluster keeps it in T, where it is not rounded. */
static void apply_shifts(const Step *step) {
  const Form *form = &step->form;
  for (ptrdiff_t j = 0; j < step->n; j += width_at(form, j)) {
    const int width = width_at(form, j);
    const Complex shift = step->shift[j];
    if (order_of(step->cluster[j]) > 1) {
      add_diagonal(form->t, j, width, shift);
      set_atom(form, j, width, form->values[j], smaller(form->error[j] + abs1(shift), INFINITY));
    } else {
      set_atom(form, j, width, form->values[j] + shift, form->error[j]);
    }
  }
}

/* Solves a cluster's block in double precision, unless that shows Jordan chains, which need more.
 * Returns whether the new vectors are sound. */
static int solve_cluster(Context *context, const Refiner *refiner, Cluster c) {
  const Problem *problem = refiner->problem;
  const Form *form = refiner->form;
  const Separation *state = &refiner->state;
  double floor = INFINITY;
  for (ptrdiff_t j = c.first; j < c.end; j++) {
    if (state->knotted[j])
      return 1;
    floor = smaller(state->goal[j], floor);
  }
  if (floor == INFINITY || !(state->noise[c.first] < 1))
    return 1;
  const Mark entry = mark(context);
  const ptrdiff_t k = order_of(c);
  const Form piece = get_piece(context, form, c), inner = new_form(context, piece.x, k, k);
  solve_piece(context, problem, &piece, state->noise[c.first], floor, &inner);
  int sound = 1;
  if (largest_entry(inner.t) == 0 && isfinite(largest_entry(inner.w)) &&
      (largest_of(inner.error, k) < largest_of(piece.error, k) ||
       largest_entry(piece.t) > 1e3 * state->noise[c.first])) {
    sound = largest_entry(inner.w) < SOUND_CONDITION;
    transform_piece(context, &inner, &piece);
    put_piece(&piece, c, form);
  }
  release(context, entry);
  return sound;
}

/* Whether a further step promises more than extra precision would. */
static int wants_step(Context *context, Refiner *refiner, const Step *step, int sound) {
  const Problem *problem = refiner->problem;
  const Form *form = refiner->form;
  const double *goal = refiner->state.goal;
  const int first = isinf(refiner->shortfall);
  find_goals(context, problem, form, refiner->state.goal);
  ptrdiff_t count = 0;
  double shortfall = 0;
  /* A step leaves errors of about eps ||E|| in every entry of X, however small the entry. */
  int unsettled = problem->graded && first && step->e_norm > sqrt(EPS);
  for (ptrdiff_t j = 0; j < step->n; j++) {
    const double reach = larger(2 * goal[j], 8 * step->condition[j] * step->limit[j]);
    unsettled |= step->knotted[j] ? step->unsettled[j] > EPS && step->e_norm > sqrt(EPS)
                                  : step->unsettled[j] > sqrt(EPS);
    if (!step->knotted[j] && form->error[j] > reach) {
      count += order_of(step->cluster[j]) > 1 || step->n <= SMALL_RESIDUAL_ORDER ? FEW + 1 : 1;
      shortfall += log2(smaller(form->error[j], 1)) + DBL_MAX_EXP;
    }
  }
  const int gained = shortfall < refiner->shortfall - 4;
  const int can_project = problem->wide || problem->exact_to == EXACT;
  const int solved = refiner->may_solve;
  refiner->shortfall = shortfall;
  refiner->may_solve &= gained;
  return unsettled || (count > (can_project ? FEW : 0) && (gained || (solved && !sound)));
}

static int meets_goals(Context *context, const Refiner *refiner, const Step *step) {
  find_goals(context, refiner->problem, refiner->form, refiner->state.goal);
  for (ptrdiff_t j = 0; j < step->n; j++)
    if (order_of(step->cluster[j]) > 1 || step->condition[j] > SOUND_CONDITION ||
        !(step->form.error[j] <=
          larger(2 * refiner->state.goal[j], 8 * step->condition[j] * step->limit[j])))
      return 0;
  return 1;
}

typedef enum { STEP_DONE, STEP_AGAIN, STEP_TIE } Verdict;

static Verdict take_step(Context *context, Refiner *refiner, int last) {
  const Problem *problem = refiner->problem;
  const Form *form = refiner->form;
  const Separation *state = &refiner->state;
  find_inverse(context, problem, form);
  Step step = measure_form(context, problem, form, state->cluster, state->knotted, state->goal);
  Links links = new_links(context, step.n);
  link_close(context, &step, CLUSTER_SHARE, &links);
  if (refiner->tyings < MOST_TYINGS && !last && find_knots(context, &step, &links)) {
    arrange_clusters(context, &step, &links);
    return STEP_TIE;
  }
  set_zero(form->t);
  decouple(context, &step, &links, EPS);
  bound_errors(context, &step, state->noise);
  apply_shifts(&step);
  if (problem->values_only && meets_goals(context, refiner, &step))
    return STEP_DONE;
  advance_basis(context, &step);
  if (problem->hermitian)
    advance_adjoint(context, &step, state->noise);
  else
    advance_inverse(context, &step);

  int sound = 1, has_goals = 0;
  for (ptrdiff_t j = 0; refiner->may_solve && j < step.n; j = step.cluster[j].end) {
    if (order_of(step.cluster[j]) == 1)
      continue;
    if (!has_goals++)
      find_goals(context, problem, form, state->goal);
    sound &= solve_cluster(context, refiner, step.cluster[j]);
  }
  problem->effort->unsound |= !sound || largest_of(step.condition, step.n) > 1 / sqrt(EPS);
  return wants_step(context, refiner, &step, sound) ? STEP_AGAIN : STEP_DONE;
}

static Separation new_separation(Context *context, const Form *form) {
  const ptrdiff_t n = form->x.rows;
  Separation state = {.cluster = take_raw(context, n, sizeof(Cluster))};
  state.knotted = TAKE(context, n, char);
  state.goal = take_raw(context, 2 * n, sizeof(double));
  state.noise = state.goal + n;
  for (ptrdiff_t j = 0; j < n; j++)
    form->error[j] = INFINITY;
  return state;
}

Separation refine(Context *context, const Problem *problem, const Form *form) {
  Refiner refiner = {.problem = problem,
                     .form = form,
                     .state = new_separation(context, form),
                     .may_solve = problem->nesting < MOST_NESTING,
                     .shortfall = INFINITY};
  Separation *state = &refiner.state;
  find_goals(context, problem, form, state->goal);
  Verdict verdict = STEP_AGAIN;
  for (int k = 1; k <= MOST_STEPS && verdict != STEP_DONE; k++) {
    const Mark entry = mark(context);
    verdict = take_step(context, &refiner, k == MOST_STEPS);
    release(context, entry);
    if (verdict == STEP_TIE) {
      if (refiner.tyings++ == 0)
        state->swept = duplicate_matrix(context, form->x);
      tie_knots(context, form, state->cluster, state->knotted);
      find_goals(context, problem, form, state->goal);
    }
  }
  return *state;
}

/* The correction that a step would make, plus its error. */
void estimate_errors(Context *context, const Problem *problem, const Form *form) {
  const Mark entry = mark(context);
  const Separation state = new_separation(context, form);
  Problem general = *problem;
  general.hermitian = 0;
  find_goals(context, &general, form, state.goal);
  find_inverse(context, &general, form);
  Step step = measure_form(context, &general, form, state.cluster, state.knotted, state.goal);
  Links links = new_links(context, step.n);
  link_close(context, &step, CLUSTER_SHARE, &links);
  decouple(context, &step, &links, EPS);
  bound_errors(context, &step, state.noise);
  for (ptrdiff_t j = 0; j < step.n; j++)
    form->error[j] += 1.01 * modulus(step.shift[atom_of(form, j)]);
  set_zero(form->t);
  release(context, entry);
}
