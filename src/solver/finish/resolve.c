/* Extra precision for what the Newton steps left short: a cluster alone where the basis is sound
 * enough to project it, and else the whole matrix, as X^-1 A X. Either block goes back to the
 * solver, and the attempt is repeated with more bits until the goals are met. */
#include "step.h"

/* The budget of standard effort, in flops: some tenths of a second. Work is counted, not timed. */
static const double BUDGET = 1e10;
/* The part of it for values that are right beside the largest already, but not to their own last
 * bit. */
static const double POLISHING_BUDGET = 5e8;
/* Past this condition number a projection gains too few bits in a round. */
static const double LARGEST_PROJECTED = 1e12;
/* Nor may a gap be smaller than this times the condition numbers, up to a size that is no cluster.
 */
static const double LEAST_PROJECTED_GAP = 1e-11, LARGEST_JOINED_GAP = 1e-4;
/* The first attempt on a cluster suffices for a Jordan block of order 2. */
enum { FIRST_BITS = 136, MARGIN_BITS = 12 };
/* A block with fewer bits than this cannot improve on double precision. */
enum { LEAST_BITS = 56 };
/* A pass gains about the condition number of its basis. Some that gain little may open the way. */
enum { LEAST_GAIN_BITS = 4, MOST_IDLE_PASSES = 3 };

Effort new_effort(void (*solve)(Context *, const Problem *, const Form *), int full) {
  return (Effort){.solve = solve, .full = full, .work = BUDGET, .polishing = POLISHING_BUDGET};
}

/* Products of digits of about 20 bits, and some fifty sweeps on the block. */
static double cost_of(ptrdiff_t n, ptrdiff_t k, int bits, int is_complex) {
  const double digits = bits / 20.0, rows = (double)n + 8, order = (double)k;
  return (is_complex ? 3 : 1) * order *
         (digits * rows * (10 * rows + 4 * digits * order) + 1000 * order * (order + 32));
}

typedef struct {
  const Problem *problem;
  const Form *form;
  const Separation *state;
  Wide a; /* the matrix to `a_bits`, for all attempts that need no more */
  int a_bits;
  double radius; /* of the spectrum, from below */
} Resolver;

static Wide matrix_to(Context *context, const Resolver *r, int bits) {
  if (r->problem->wide)
    return *r->problem->wide;
  const int floor = -bits - exponent_of((double)r->problem->a.rows);
  return bits <= r->a_bits ? r->a : wide_of(context, r->problem->a, floor);
}

/* An attempt fills `result`, and returns whether it could. */
static int attempt_cluster(Context *context, const Resolver *r, Cluster c, int bits, double floor,
                           const Form *result) {
  const ptrdiff_t k = order_of(c);
  const Form piece = get_piece(context, r->form, c), inner = new_form(context, piece.x, k, k);
  const int loss = exponent_of(frobenius(context, piece.w) * frobenius(context, piece.x));
  const int given = r->problem->exact_to + loss;
  Wide block;
  int exact_to;
  bits = (int)fewer(bits, -given);
  if (bits < LEAST_BITS || !project(context, matrix_to(context, r, bits + loss), r->form,
                                    r->state->cluster, c, bits, &piece, &block, &exact_to))
    return 0;
  solve_part(context, r->problem, piece.t, &block, exact_to + 1, 0, floor, &inner);
  transform_piece(context, &inner, &piece);
  copy_form(&piece, result);
  r->problem->effort->unsound |= largest_entry(inner.w) > SOUND_CONDITION;
  return 1;
}

/* X with each column as long as its row of X^-1, which makes X^-1 A X least sensitive. */
static Matrix even_basis(Context *context, const Resolver *r) {
  const Matrix x =
      duplicate_matrix(context, r->state->swept.rows > 0 ? r->state->swept : r->form->x);
  const Mark entry = mark(context);
  const Matrix w = new_like(context, x, x.rows, x.cols);
  if (!r->problem->hermitian && invert(context, x, w)) {
    const double *length = row_norms(context, w);
    for (ptrdiff_t j = 0; j < x.cols; j++) {
      const double own = column_norm(context, x, j) + DBL_MIN;
      scale_matrix(columns_of(x, j, 1), sqrt(smaller(length[j] * own, 1 / EPS) * EPS) / own);
    }
  }
  scale_by_power(x, -exponent_of(largest_entry(x)));
  release(context, entry);
  return x;
}

static int attempt_whole(Context *context, const Resolver *r, int bits, double floor,
                         const Form *result) {
  const ptrdiff_t n = r->problem->a.rows;
  const int log_n = exponent_of((double)n), x_floor = -DBL_MANT_DIG * 3 / 2;
  Problem whole = *r->problem;
  const Wide a = matrix_to(context, r, bits);
  whole.wide = &a;
  whole.exact_to = -bits;
  whole.floor = floor;
  if (!r->problem->wide && solve_multiple(context, &whole, result))
    return 1;
  const Wide x = wide_of(context, even_basis(context, r), x_floor);
  Wide y;
  if (!invert_wide(context, x, bits + log_n, bits, &y))
    return 0;
  const int exact_to = -bits + wide_top(y) + log_n + 2;
  Effort *effort = r->problem->effort;
  const int idle = effort->idle_passes, gains = wide_top(x) + wide_top(y) > LEAST_GAIN_BITS;
  if (exact_to > -LEAST_BITS || (!gains && idle >= MOST_IDLE_PASSES))
    return 0;
  const Wide b = wide_product(context, y, wide_product(context, a, x, -bits - log_n - 2),
                              exact_to - log_n - 4);
  const Form inner = new_form(context, result->x, n, n);
  effort->idle_passes = gains ? 0 : idle + 1;
  solve_part(context, r->problem, result->t, &b, exact_to, 0, floor, &inner);
  effort->idle_passes = idle;
  if (!isfinite(largest_entry(inner.x) + largest_entry(inner.w)))
    return 0;
  /* These products cancel, as far as the two bases undo each other. */
  copy_form(&inner, result);
  const int low = -2 * DBL_MANT_DIG;
  const int right = exponent_of(largest_entry(inner.x)), left = exponent_of(largest_entry(inner.w));
  round_wide(wide_product(context, x, wide_of(context, inner.x, right + low), right + 2 * low), 0,
             result->x);
  const int deep = low - (left > 0 ? left : 0);
  round_wide(wide_product(context, wide_of(context, inner.w, left + deep), y, left + deep), 0,
             result->w);
  normalise(context, result, TAKE(context, n, int));
  effort->unsound = 1;
  return 1;
}

/* How far the worst of some values is from its goal, as a factor. */
static double shortfall_of(const Problem *problem, const Form *piece, double floor) {
  double worst = 0;
  for (ptrdiff_t j = 0; j < piece->x.cols; j++) {
    const double goal = larger(EPS * modulus(problem->origin + piece->values[j]), 2 * floor);
    worst = isnan(piece->error[j]) ? INFINITY : larger(piece->error[j] / goal, worst);
  }
  return worst;
}

static int is_knot(const Separation *state, Cluster c) {
  for (ptrdiff_t j = c.first; j < c.end; j++)
    if (state->knotted[j])
      return 1;
  return 0;
}

typedef enum { UNTOUCHED, IMPROVED, UNSUITED } Gain;

/* Attempts on a cluster, or on all. `best` starts as its piece, and ends as the best result. */
static Gain deepen(Context *context, const Resolver *r, Cluster c, double floor, const Form *best) {
  const Problem *problem = r->problem;
  Effort *effort = problem->effort;
  const ptrdiff_t n = problem->a.rows, k = order_of(c);
  const int may_repeat = !problem->wide;
  int bits = MARGIN_BITS - exponent_of(floor);
  if (k > 1)
    bits = may_repeat ? (int)larger(bits, FIRST_BITS) : -problem->exact_to;
  Gain outcome = UNTOUCHED;
  double least = is_knot(r->state, c) ? INFINITY : largest_of(best->error, k);
  for (int done = 0; !done;) {
    const double cost = cost_of(n, k, bits, !is_real(best->x));
    const int polishes = problem->floor == 0 && least <= EPS / 2 * r->radius;
    const double withheld = polishes ? larger(effort->work - effort->polishing, 0) : 0;
    if (!effort->full && cost > effort->work - withheld)
      break;
    effort->work -= cost + withheld;
    if (context->report)
      context->report(context->caller, -bits, smaller(largest_of(best->error, k), 1));
    const Mark entry = mark(context);
    const Form result = new_form(context, best->x, n, k);
    if (may_repeat)
      effort->missing_bits = 0;
    const int made = k == n ? attempt_whole(context, r, bits, floor, &result)
                            : attempt_cluster(context, r, c, bits, floor, &result);
    if (made && largest_of(result.error, k) < least) {
      least = largest_of(result.error, k);
      copy_form(&result, best);
      outcome = IMPROVED;
    }
    release(context, entry);
    effort->polishing = polishes ? effort->work : effort->polishing;
    effort->work += withheld;
    if (!made && k < n)
      return outcome == IMPROVED && !effort->full ? IMPROVED : UNSUITED;
    done = !may_repeat || (outcome == IMPROVED && shortfall_of(problem, best, floor) <= 1);
    effort->met_limit |= !done && bits == MOST_BITS && effort->full;
    done |= bits == MOST_BITS;
    bits += effort->missing_bits > 0 ? effort->missing_bits + MARGIN_BITS : bits;
    bits = (int)fewer(bits, MOST_BITS);
  }
  return outcome;
}

/* The least goal in a range that has a value short of its own; else infinity. */
static double unmet_floor(const Resolver *r, Cluster c) {
  double floor = INFINITY;
  int is_short = 0;
  for (ptrdiff_t j = c.first; j < c.end; j++) {
    floor = smaller(r->state->goal[j], floor);
    is_short |= r->form->error[j] > 2 * r->state->goal[j];
  }
  return is_short ? floor : INFINITY;
}

/* A round of projection gains the bits by which a gap exceeds the rounding of the corrections. So a
 * value that is short takes its near neighbours into its cluster. */
static void join_neighbours(Context *context, const Resolver *r) {
  const Mark entry = mark(context);
  const Form *form = r->form;
  const Separation *state = r->state;
  const ptrdiff_t n = form->x.rows;
  const Step step = {.form = *form,
                     .n = n,
                     .cluster = state->cluster,
                     .knotted = state->knotted,
                     .f = form->t,
                     .diagonal = TAKE(context, n, Complex),
                     .condition = left_lengths(context, form),
                     .noise = state->noise,
                     .limit = state->goal,
                     .row_size = TAKE(context, n, double)};
  Links links = new_links(context, n);
  char *joined = TAKE(context, n, char);
  ptrdiff_t *queue = TAKE(context, n, ptrdiff_t), count = 0;
  for (ptrdiff_t j = 0; j < n; j += width_at(form, j)) {
    link_indices(&links.groups, state->cluster[j].first, j);
    links.straddles[j] = !state->cluster[j].twin;
    joined[j] = unmet_floor(r, state->cluster[j]) < INFINITY;
    if (joined[j])
      queue[count++] = j;
  }
  for (ptrdiff_t q = 0; q < count; q++) {
    const ptrdiff_t j = queue[q];
    for (ptrdiff_t i = 0; i < n; i++) {
      const double least = LEAST_PROJECTED_GAP * smaller(step.condition[i], step.condition[j]);
      const ptrdiff_t atom = atom_of(form, i);
      if (abs1(form->values[i] - form->values[j]) > smaller(least, LARGEST_JOINED_GAP))
        continue;
      link_indices(&links.groups, atom, j);
      links.straddles[j] |= atom != i;
      if (!joined[atom]++)
        queue[count++] = atom;
      joined[atom] = 1;
    }
  }
  list_groups(&links.groups);
  arrange_clusters(context, &step, &links);
  release(context, entry);
}

/* Each projection needs all the other blocks, so the pieces wait in `solved`. Returns whether the
 * basis was sound enough for all. */
static int deepen_clusters(Context *context, const Resolver *r, Form *solved) {
  const ptrdiff_t n = r->form->x.rows;
  join_neighbours(context, r);
  if (order_of(r->state->cluster[0]) == n ||
      !(largest_of(left_lengths(context, r->form), n) < LARGEST_PROJECTED))
    return 0;
  for (ptrdiff_t j = 0; j < n; j = r->state->cluster[j].end) {
    const Cluster c = r->state->cluster[j];
    const double floor = unmet_floor(r, c);
    if (floor == INFINITY)
      continue;
    const Form piece = get_piece(context, r->form, c);
    const Gain outcome = deepen(context, r, c, floor, &piece);
    if (outcome == UNSUITED)
      return 0;
    if (outcome == IMPROVED)
      solved[j] = piece;
  }
  return 1;
}

/* Puts the pieces in place. A knot without one is solved in double precision, and any other block
 * stays within its discs. */
static void close_clusters(Context *context, const Resolver *r, const Form *solved) {
  const Form *form = r->form;
  for (ptrdiff_t j = 0; j < form->x.rows; j = r->state->cluster[j].end) {
    const Cluster c = r->state->cluster[j];
    const ptrdiff_t k = order_of(c);
    if (solved && solved[j].values) {
      put_piece(&solved[j], c, form);
    } else if (is_knot(r->state, c)) {
      const Mark entry = mark(context);
      const Form piece = get_piece(context, form, c), inner = new_form(context, piece.x, k, k);
      solve_piece(context, r->problem, &piece, largest_of(r->state->noise + j, c.end - j), DBL_MIN,
                  &inner);
      transform_piece(context, &inner, &piece);
      put_piece(&piece, c, form);
      r->problem->effort->unsound |= largest_entry(inner.w) > SOUND_CONDITION;
      release(context, entry);
    } else if (k > 1) {
      set_zero(view(form->t, j, j, c.end - j, c.end - j));
    }
  }
}

void resolve(Context *context, const Problem *problem, const Form *form, const Separation *state) {
  const Mark entry = mark(context);
  const ptrdiff_t n = problem->a.rows;
  const Cluster all = {0, n, 0};
  Resolver r = {.problem = problem, .form = form, .state = state};
  const double floor = unmet_floor(&r, all);
  for (ptrdiff_t j = 0; floor < INFINITY && j < n; j++)
    r.radius = larger(modulus(form->values[j]) - form->error[j], r.radius);
  Form *solved = NULL;
  int is_closed = 0;
  if (floor < INFINITY && (problem->wide || problem->exact_to == EXACT) &&
      (problem->effort->full || cost_of(n, 1, LEAST_BITS, 0) < problem->effort->work)) {
    if (!problem->wide) {
      r.a = matrix_to(context, &r, 2 * FIRST_BITS);
      r.a_bits = 2 * FIRST_BITS;
    }
    solved = TAKE(context, n, Form);
    if (!deepen_clusters(context, &r, solved)) {
      const Form best = get_piece(context, form, all);
      is_closed = deepen(context, &r, all, floor, &best) == IMPROVED;
      if (is_closed)
        copy_form(&best, form);
    }
  }
  if (!is_closed)
    close_clusters(context, &r, solved);
  if (solved && problem->hermitian) {
    make_orthonormal(context, form->x);
    copy_adjoint(form->x, form->w);
  }
  release(context, entry);
}

void finish_form(Context *context, const Problem *problem, const Form *form) {
  const Mark entry = mark(context);
  const Separation state = refine(context, problem, form);
  resolve(context, problem, form, &state);
  release(context, entry);
}
