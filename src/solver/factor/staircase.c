/* The steps of the staircase. Each finds a basis Z of the null space of K, and reflects it onto the
 * leading columns. */
#include "staircase.h"

#include "rank.h"

/* Noise is dropped only up to this share of ||A||_F, from which refinement recovers in a step. */
static const double MOST_NOISE = 1e-10;
/* The steps' orders, cubed, add up to at most this multiple of n^3: about the cost of the sweeps
 * on a Jordan chain that is left over. */
static const double MOST_WORK = 32;
/* The estimate of the first step's drop is from below, but within this factor. */
static const double ESTIMATE_MARGIN = 1.5;

typedef struct {
  Matrix q, t;
  double norm; /* ||A||_F */
  Staircase done;
  double weakest; /* the smallest pivot that the last step kept */
} Descent;

static Matrix core_of(const Descent *d) {
  const ptrdiff_t null = d->done.null, order = d->t.rows - null;
  return view(d->t, null, null, order, order);
}

/* An error E turns the null space by ||E|| / weakest, which changes K by ||A|| times as much. */
static double inherited_noise(const Descent *d) {
  const double error = d->done.dropped + EPS * d->norm;
  return smaller(error * d->norm / d->weakest, d->weakest / GAP);
}

/* Sets the leading `count` columns of K to zero. Steps drop different columns, so squares add. */
static void drop_columns(Context *context, Descent *d, ptrdiff_t count) {
  const Matrix columns = columns_of(core_of(d), 0, count);
  d->done = (Staircase){d->done.null + count, d->done.steps + 1,
                        hypot(d->done.dropped, frobenius(context, columns))};
  set_zero(columns);
}

/* One step, for the null space spanned by Z, which is overwritten. */
static void descend(Context *context, Descent *d, Matrix z) {
  const ptrdiff_t null = d->done.null;
  const Qr qr = factor_qr(context, z);
  reflect_rows(context, reflectors_of(&qr), columns_of(d->q, null, z.rows));
  reflect_rows(context, reflectors_of(&qr), columns_of(d->t, null, z.rows));
  reflect_back(context, reflectors_of(&qr), core_of(d));
  drop_columns(context, d, z.cols);
}

/* A step that drops noise alone. Returns 0 if there is none. */
static int deflate_core(Context *context, Descent *d) {
  const Matrix k = core_of(d);
  Qr qr = start_on_adjoint(context, k);
  extend_qr(context, &qr, smaller(inherited_noise(d), MOST_NOISE * d->norm));
  const ptrdiff_t null = k.rows - qr.rank;
  if (null == 0)
    return 0;
  if (qr.rank == 0) {
    drop_columns(context, d, null);
    return 1;
  }
  d->weakest = modulus(qr.diagonal[qr.rank - 1]);
  if (!has_gap(d->weakest, largest_of(qr.norm + qr.rank, null)))
    return 0;
  const Matrix z = new_like(context, k, k.rows, null);
  set_zero(z);
  set_identity(view(z, qr.rank, 0, null, null));
  reflect(context, reflectors_of(&qr), z);
  descend(context, d, z);
  return 1;
}

static void deflate_chains(Context *context, Descent *d) {
  const Mark entry = mark(context);
  const ptrdiff_t n = d->t.rows;
  double work = 0;
  while (d->done.null < n && work < MOST_WORK && has_gap(d->weakest, EPS * d->norm)) {
    work += pow((double)(n - d->done.null) / (double)n, 3);
    const int deflated = deflate_core(context, d);
    release(context, entry);
    if (!deflated)
      return;
  }
}

static void make_hermitian(Matrix k) {
  for (ptrdiff_t j = 0; j < k.cols; j++) {
    for (ptrdiff_t i = j; i < k.rows; i++) {
      const Complex mean = (at(k, i, j) + conj(at(k, j, i))) / 2;
      put(k, j, i, conj(mean));
      put(k, i, j, mean);
    }
  }
}

/* What was dropped, with the rounding errors of the transformations. Those of different steps add
 * up at random. Those of a sum of equal terms do not, until the product starts a new sum. */
static Staircase with_rounding(const Descent *d) {
  Staircase done = d->done;
  const double in_sums = (double)fewer(d->t.rows, PRODUCT_DEPTH) / 5;
  done.dropped += (3 + in_sums + sqrt((double)done.steps)) * EPS * d->norm;
  return done;
}

Staircase deflate_null_space(Context *context, Matrix a, int hermitian, Matrix q, Matrix t) {
  const double norm = frobenius(context, a);
  const NullSpace first = split_null_space(context, a, norm, q, t);
  if (first.null == 0)
    return (Staircase){0, 0, 0};

  const Mark entry = mark(context);
  const ptrdiff_t n = a.rows, rank = n - first.null, skipped = hermitian ? first.null : 0;
  const Matrix image = duplicate_matrix(context, columns_of(t, first.null, rank));
  set_zero(t);
  multiply_adjoint(context, columns_of(q, skipped, n - skipped), image,
                   view(t, skipped, first.null, n - skipped, rank));
  release(context, entry);

  Descent d = {q, t, norm, {first.null, 1, ESTIMATE_MARGIN * first.dropped}, first.weakest};
  if (hermitian) {
    make_hermitian(core_of(&d));
    d.done.dropped *= sqrt(2);
  } else {
    deflate_chains(context, &d);
  }
  return with_rounding(&d);
}

/* Stewart's QLP: K* P = U R, and then (K U) P' = W S. The diagonal of S follows the singular values
 * far more closely than that of R. Returns the second factorisation. */
static Qr factor_twice(Context *context, const Qr *first, double level) {
  const ptrdiff_t n = first->a.rows;
  const Matrix lower = new_like(context, first->a, n, n);
  copy_adjoint(first->a, lower);
  for (ptrdiff_t j = 0; j < first->rank; j++) {
    put(lower, j, j, conj(first->diagonal[j]));
    set_zero(view(lower, 0, j + 1, j + 1, j + 1 < first->rank ? 1 : n - j - 1));
  }
  Qr second = start_qr(context, lower);
  extend_qr(context, &second, level);
  return second;
}

/* Z = P [-S_11^-1 S_12; I], for S_11 of order `rank`, as a new matrix. S is overwritten. */
static Matrix solve_for_null(Context *context, const Qr *qr, ptrdiff_t rank) {
  const Matrix s = qr->a, z = new_like(context, s, s.rows, s.cols - rank);
  set_zero(z);
  for (ptrdiff_t j = rank; j < s.cols; j++) {
    put(z, qr->order[j], j - rank, 1);
    for (ptrdiff_t i = rank - 1; i >= 0; i--) {
      const Complex entry = -at(s, i, j) / qr->diagonal[i];
      put(z, qr->order[i], j - rank, entry);
      axpy(context, i, entry, column(s, i), column(s, j));
    }
  }
  return z;
}

/* A step that takes the singular values up to `level`, or else the smallest. */
static void force_step(Context *context, Descent *d, double level) {
  const Matrix k = core_of(d);
  if (k.rows == 1 || frobenius(context, k) <= level) {
    drop_columns(context, d, k.rows);
    return;
  }
  Qr first = start_on_adjoint(context, k);
  extend_qr(context, &first, level / (double)k.rows);
  const Qr second = factor_twice(context, &first, level);
  const ptrdiff_t rank = fewer(second.rank, k.rows - 1);
  const Matrix z = solve_for_null(context, &second, rank);
  reflect(context, reflectors_of(&first), z);
  descend(context, d, z);
  d->weakest = rank > 0 ? modulus(second.diagonal[rank - 1]) : INFINITY;
}

Staircase triangularise_nilpotent(Context *context, Matrix a, double noise, Matrix q, Matrix t) {
  const Mark entry = mark(context);
  Descent d = {q, t, frobenius(context, a), {0, 0, 0}, INFINITY};
  noise += 2 * EPS * d.norm;
  set_identity(q);
  copy_matrix(a, t);
  while (d.done.null < a.rows) {
    force_step(context, &d, larger(inherited_noise(&d), noise));
    release(context, entry);
  }
  return with_rounding(&d);
}
