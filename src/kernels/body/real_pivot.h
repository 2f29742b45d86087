/* The pivot solver for real matrices, with the stages of pivot.h. The block is held by its XOR
 * diagonals, D[k][i] = A[i, i XOR k]. The entries that a stage reads are then whole vectors, and
 * one pass applies the stage to both rows and columns. */

typedef struct {
  ptrdiff_t count; /* of indices */
  real *diagonals; /* TILE_UNIT x TILE_UNIT */
  real *forward;   /* T, or a matrix to be multiplied by it */
  ptrdiff_t forward_ld;
  real *dual;                              /* the transpose of T^-1; NULL if not wanted */
  real own[TILE_UNIT], partner[TILE_UNIT]; /* per column of this stage's T, its two entries */
  real weight[TILE_UNIT];
  real unit; /* scales `negligible` to STEP_FLOOR */
  int symmetric;
  vec moved;
} RealWork;

/* Steps form fourth powers of entries. With negligible ones of this size, those stay in range. */
#define STEP_FLOOR ((real)1e-5)

/* Lane l holds first + l. */
INLINE mask indices_from(ptrdiff_t first) {
  mask index = {0};
  UNROLLED
  for (int l = 0; l < LANES; l++)
    index[l] = l;
  return index + (real_bits)first;
}

/* Between the pivot block of A and its XOR diagonals; `back` stores the block. */
KERNEL void move_diagonals(Planes a, const Pivot *pivot, real *diagonals, int back) {
  const ptrdiff_t end = power_of_two_from(pivot_size(pivot));
  for (ptrdiff_t j = 0; j < end; j += LANES) {
    for (ptrdiff_t i = 0; i < end; i += LANES) {
      real *block = (real *)a.re + pivot->start[i / HALF_TILE] + i % HALF_TILE +
                    (pivot->start[j / HALF_TILE] + j % HALF_TILE) * a.ld;
      real *skewed = diagonals + (i ^ j) * TILE_UNIT + i;
      vec x[LANES];
      load_square(back ? skewed : block, back ? TILE_UNIT : a.ld, x);
      shuffle_square(x, 0);
      store_square(back ? block : skewed, back ? a.ld : TILE_UNIT, x);
    }
  }
}

/* Rows i and i XOR stage, in columns i XOR k and i XOR k XOR stage, times `unit`. */
INLINE RealPair load_pairs(const RealWork *work, ptrdiff_t i, ptrdiff_t stage, ptrdiff_t k) {
  const real *x = work->diagonals + k * TILE_UNIT, *y = work->diagonals + (k ^ stage) * TILE_UNIT;
  const ptrdiff_t mate = i ^ (stage & -LANES);
  const words pattern = exchange_pattern((int)(stage & (LANES - 1)));
  return (RealPair){work->unit * load(x + i), work->unit * exchange(load(y + mate), pattern),
                    work->unit * load(y + i), work->unit * exchange(load(x + mate), pattern)};
}

/* Stores values for r from i on and for their s. Where both lie in one vector, `second` marks s. */
INLINE void store_for_pairs(real *to, ptrdiff_t i, ptrdiff_t stage, mask second, vec r, vec s) {
  const vec moved = exchange(s, exchange_pattern((int)(stage & (LANES - 1))));
  store(to + (i ^ (stage & -LANES)), moved);
  store(to + i, choose(second, moved, r));
}

/* Finds the steps of a stage for the vector of indices from i. Returns whether any was needed. */
INLINE int find_steps(RealWork *work, ptrdiff_t i, ptrdiff_t stage) {
  const mask r = indices_from(i), s = r ^ (real_bits)stage, second = (mask)(s < r);
  const mask present = (mask)(s < (real_bits)work->count) & ~second;
  const RealPair m = load_pairs(work, i, stage, 0);
  const vec weight_r = load(work->weight + i);
  const vec weight_s = exchange(load(work->weight + (i ^ (stage & -LANES))),
                                exchange_pattern((int)(stage & (LANES - 1))));
  const vec floor2 = splat(STEP_FLOOR * STEP_FLOOR), gap = m.m11 - m.m22;
  const vec noise2 = 4 * floor2 + 256 * EPSILON * EPSILON * m.m11 * m.m11;
  const int between = stage > 1 && !work->symmetric;
  const RealPair p = between ? load_pairs(work, i, stage, 1) : m;
  vec off2 = m.m12 * m.m12 + m.m21 * m.m21;
  const vec inside = 2 * off2 + with_twin(p.m12 * p.m12 + p.m21 * p.m21);
  if (between) {
    off2 = inside / 2;
  } else if (!work->symmetric) {
    const vec sum = m.m12 + m.m21, skew = m.m12 - m.m21;
    off2 = (sum * sum - larger(-gap * gap, -skew * skew)) / 2;
  }
  mask live = present & above(off2, floor2) & above(16 * off2 + gap * gap, noise2);
  RealPair t = {splat(1), splat(0), splat(0), splat(1)};
  const int needed = any(live);
  if (needed && work->symmetric) {
    const cvec turn = jacobi_turn(m, live);
    t = (RealPair){turn.re, turn.im, -turn.im, turn.re};
  } else if (needed) {
    if (stage == 1) {
      t = inner_step(m, weight_r + weight_s, noise2, live);
    } else {
      live = present & (live | (mask)twin((vec)live));
      t = twin_step(m, p, larger(weight_r + weight_s - inside, splat(0)), noise2, live, present);
    }
    /* The weights are estimates between sweeps: they mix as those of orthogonal rows would. */
    const vec moved = t.m21 * t.m21 / (t.m11 * t.m11 + t.m21 * t.m21) * (weight_s - weight_r);
    store_for_pairs(work->weight, i, stage, second, weight_r + moved, weight_s - moved);
  }
  if (stage > 1 || work->symmetric)
    work->moved += t.m12 * t.m12 + t.m21 * t.m21;
  store_for_pairs(work->own, i, stage, second, t.m11, t.m22);
  store_for_pairs(work->partner, i, stage, second, t.m21, t.m12);
  return needed;
}

/* The k-th number, from 0, in which the bit `top` is clear. */
INLINE ptrdiff_t without_bit(ptrdiff_t k, ptrdiff_t top) {
  return k + (k & -top);
}

/* A <- T^-1 A T in the rows from i and their mates, which are other rows if `apart`. */
INLINE void mix_diagonals(const RealWork *work, ptrdiff_t span, ptrdiff_t i, ptrdiff_t stage,
                          ptrdiff_t top, int apart) {
  const ptrdiff_t high = stage & -LANES, mate = i ^ high;
  const words across = exchange_pattern((int)(stage & (LANES - 1)));
  const vec t11 = load(work->own + i), t22 = exchange(load(work->own + mate), across);
  const vec t21 = load(work->partner + i), t12 = exchange(load(work->partner + mate), across);
  real *const diagonals = work->diagonals;
  UNROLLED
  for (ptrdiff_t pair = 0; pair < span / 2; pair++) {
    const ptrdiff_t k = without_bit(pair, top), j = i ^ (k & -LANES);
    const words to_j = exchange_pattern((int)(k & (LANES - 1)));
    const words to_mate = exchange_pattern((int)((k ^ stage) & (LANES - 1)));
    const vec c11 = exchange(load(work->own + j), to_j);
    const vec c21 = exchange(load(work->partner + j), to_j);
    const vec c22 = exchange(load(work->own + (j ^ high)), to_mate);
    const vec c12 = exchange(load(work->partner + (j ^ high)), to_mate);
    real *x = diagonals + k * TILE_UNIT, *y = diagonals + (k ^ stage) * TILE_UNIT;
    const vec a11 = load(x + i), a22 = exchange(load(x + mate), across);
    const vec a12 = load(y + i), a21 = exchange(load(y + mate), across);
    const vec b11 = t22 * a11 - t12 * a21, b12 = t22 * a12 - t12 * a22;
    store(x + i, b11 * c11 + b12 * c21);
    store(y + i, b11 * c12 + b12 * c22);
    if (apart) {
      const vec b21 = t11 * a21 - t21 * a11, b22 = t11 * a22 - t21 * a12;
      store(y + mate, exchange(b21 * c11 + b22 * c21, across));
      store(x + mate, exchange(b21 * c12 + b22 * c22, across));
    }
  }
}

/* [x y] <- [x y] T */
INLINE void mix_real_columns(real *x, real *y, ptrdiff_t rows, RealPair t) {
  UNROLLED
  for (ptrdiff_t i = 0; i < rows; i += LANES) {
    const vec first = load(x + i), second = load(y + i);
    store(x + i, first * t.m11 + second * t.m21);
    store(y + i, first * t.m12 + second * t.m22);
  }
}

/* Visits the pairs of the stage, whose highest bit is `top`, among `span` places. Returns whether
 * anything changed. */
INLINE int run_real_stage(RealWork *work, ptrdiff_t span, ptrdiff_t stage, ptrdiff_t top) {
  const int apart = top >= LANES;
  int changed = 0;
  for (ptrdiff_t i = 0; i < span; i += LANES)
    if (!(i & top))
      changed |= find_steps(work, i, stage);
  if (!changed)
    return 0;
  for (ptrdiff_t i = 0; i < span; i += LANES) {
    if (!apart)
      mix_diagonals(work, span, i, stage, top, 0);
    else if (!(i & top))
      mix_diagonals(work, span, i, stage, top, 1);
  }
  real *const forward = work->forward, *const dual = work->dual;
  const ptrdiff_t count = work->count, ld = work->forward_ld;
  for (ptrdiff_t pair = 0; forward && pair < span / 2; pair++) {
    const ptrdiff_t r = without_bit(pair, top), s = r ^ stage;
    if (s >= count)
      continue;
    const RealPair t = {splat(work->own[r]), splat(work->partner[r]), splat(work->partner[s]),
                        splat(work->own[s])};
    mix_real_columns(forward + r * ld, forward + s * ld, span, t);
    if (dual)
      mix_real_columns(dual + r * TILE_UNIT, dual + s * TILE_UNIT, span,
                       (RealPair){t.m22, -t.m12, -t.m21, t.m11});
  }
  return 1;
}

/* The stages from `first` to before `end`. Returns whether anything changed. */
KERNEL int run_real_stages(RealWork *work, ptrdiff_t span, ptrdiff_t first, ptrdiff_t end) {
  int changed = 0;
  for (ptrdiff_t stage = first; stage < end; stage++) {
    const ptrdiff_t top = power_of_two_from(stage + 1) / 2;
    if (top == HALF_TILE)
      changed |= run_real_stage(work, TILE_UNIT, HALF_TILE | (stage & (HALF_TILE - 1)), HALF_TILE);
    else if (span == TILE_UNIT)
      changed |= run_real_stage(work, TILE_UNIT, stage, top);
    else
      changed |= run_real_stage(work, span, stage, top);
  }
  return changed;
}

INLINE void open_real_pivot(RealWork *work, Planes a, const Pivot *pivot, const PivotRule *rule,
                            real *scratch) {
  const double unit = STEP_FLOOR / rule->negligible;
  work->count = pivot_size(pivot);
  work->diagonals = scratch;
  work->unit = (real)unit;
  work->symmetric = rule->mode == PIVOT_UNITARY;
  work->moved = splat(0);
  memset(work->weight, 0, sizeof work->weight);
  for (ptrdiff_t k = 0; !work->symmetric && k < work->count; k++)
    work->weight[k] = (real)(rule->weight[pivot_index(pivot, k)] * unit * unit);
  move_diagonals(a, pivot, work->diagonals, 0);
}

/* Stores the pivot block, which stays exactly symmetric if it was. */
INLINE void close_real_pivot(const RealWork *work, Planes a, const Pivot *pivot, ptrdiff_t span) {
  for (ptrdiff_t k = 1; work->symmetric && k < span; k++) {
    const words pattern = exchange_pattern((int)(k & (LANES - 1)));
    real *x = work->diagonals + k * TILE_UNIT;
    for (ptrdiff_t i = 0; i < span; i += LANES) {
      real *mirror = x + (i ^ (k & -LANES));
      const vec mean = (load(x + i) + exchange(load(mirror), pattern)) / 2;
      store(mirror, exchange(mean, pattern));
      store(x + i, mean);
    }
  }
  move_diagonals(a, pivot, work->diagonals, 1);
}

INLINE void set_identity_tile(real *tile) {
  for (ptrdiff_t j = 0; j < TILE_UNIT; j++)
    for (ptrdiff_t i = 0; i < TILE_UNIT; i += LANES)
      store(tile + i + j * TILE_UNIT, keep((mask)(indices_from(i) == (real_bits)j), splat(1)));
}

KERNEL void solve_real_pivot(Planes a, Pivot *pivot, const PivotRule *rule, void *scratch) {
  const unsigned state = flush_subnormals();
  RealWork work;
  open_real_pivot(&work, a, pivot, rule, scratch);
  work.forward = pivot->forward;
  work.forward_ld = TILE_UNIT;
  work.dual = work.symmetric ? NULL : (real *)scratch + TILE_UNIT * TILE_UNIT;
  set_identity_tile(work.forward);
  if (work.dual)
    set_identity_tile(work.dual);
  const ptrdiff_t inside = pivot->fresh[0] || pivot->fresh[1] ? HALF_TILE : 1;
  pivot->active = run_real_stages(&work, TILE_UNIT, 1, inside);
  pivot->active |= run_real_stages(&work, TILE_UNIT, HALF_TILE, TILE_UNIT);
  if (total(work.moved) < rule->least_move)
    pivot->active = 0;
  if (pivot->active) {
    transpose(TILE_UNIT, work.dual ? work.dual : work.forward, pivot->inverse, TILE_UNIT);
    close_real_pivot(&work, a, pivot, TILE_UNIT);
    const double back = rule->negligible / STEP_FLOOR;
    for (ptrdiff_t k = 0; !work.symmetric && k < work.count; k++)
      rule->weight[pivot_index(pivot, k)] = work.weight[k] * back * back;
  }
  restore_subnormals(state);
}

KERNEL void sweep_small(ptrdiff_t n, Planes a, Planes v, const PivotRule *rule, void *scratch) {
  const unsigned state = flush_subnormals();
  const ptrdiff_t span = power_of_two_from(n), half = fewer(n, HALF_TILE);
  const Pivot whole = {{0, HALF_TILE}, {half, n - half}, {1, 1}, 0, NULL, NULL};
  RealWork work;
  open_real_pivot(&work, a, &whole, rule, scratch);
  work.forward = v.re;
  work.forward_ld = v.ld;
  work.dual = NULL;
  run_real_stages(&work, span, 1, span);
  close_real_pivot(&work, a, &whole, span);
  restore_subnormals(state);
}
