/* The pivot solver. The two ranges sit at places 0 and `half` of a block whose order is a power
 * of two. Stage t pairs place r with place r XOR t: the pairs of a stage are disjoint, so they fill
 * the lanes, and a row finds its partner by one lane exchange. Stages from `half` on pair the two
 * ranges; the earlier ones pair places inside a range. */

enum { MOST_JACOBI_PASSES = 30 }; /* a safeguard: convergence is quadratic */

typedef struct {
  ptrdiff_t size[2], half;
  ptrdiff_t ld, plane;   /* of the three matrices; ld is a multiple of LANES */
  real *block, *forward; /* the pivot block, and T */
  real *inverse;         /* the transpose of T^-1, so that it too changes by columns */
  real *own, *partner;   /* per place, the two entries in its row of this stage's T^-1 */
  real *weight;          /* per place */
} PivotWork;

INLINE int is_occupied(const PivotWork *work, ptrdiff_t place) {
  return place < work->half ? place < work->size[0] : place - work->half < work->size[1];
}

INLINE ptrdiff_t place_of(const PivotWork *work, ptrdiff_t k) {
  return k < work->size[0] ? k : work->half + k - work->size[0];
}

/* [x y] <- [x y] [t11 t12; t21 t22] on columns r and s. */
INLINE void mix_places(real *matrix, ptrdiff_t ld, ptrdiff_t plane, ptrdiff_t r, ptrdiff_t s,
                       cvec t11, cvec t12, cvec t21, cvec t22) {
  real *first = matrix + r * ld, *second = matrix + s * ld;
  for (ptrdiff_t i = 0; i < ld; i += LANES) {
    const cvec x = c_load(first + i, plane), y = c_load(second + i, plane);
    c_store(first + i, plane, c_combine(t11, x, t21, y));
    c_store(second + i, plane, c_combine(t12, x, t22, y));
  }
}

/* Row r <- own[r] row r + partner[r] row (r XOR stage), for all rows of the block. */
INLINE void mix_rows(const PivotWork *work, ptrdiff_t stage) {
  const ptrdiff_t ld = work->ld, plane = work->plane, count = work->size[0] + work->size[1];
  const words pattern = exchange_pattern((int)(stage % LANES));
  for (ptrdiff_t i = 0; i < ld; i += LANES) {
    const ptrdiff_t k = i ^ (stage - stage % LANES);
    if (k < i)
      continue;
    const cvec own_i = c_load(work->own + i, ld), partner_i = c_load(work->partner + i, ld);
    const cvec own_k = c_load(work->own + k, ld), partner_k = c_load(work->partner + k, ld);
    for (ptrdiff_t j = 0; j < count; j++) {
      real *column = work->block + place_of(work, j) * ld;
      const cvec x = c_load(column + i, plane), y = c_load(column + k, plane);
      const cvec x_moved = {exchange(x.re, pattern), exchange(x.im, pattern)};
      const cvec y_moved = {exchange(y.re, pattern), exchange(y.im, pattern)};
      c_store(column + i, plane, c_combine(own_i, x, partner_i, y_moved));
      if (k != i)
        c_store(column + k, plane, c_combine(own_k, y, partner_k, x_moved));
    }
  }
}

INLINE cvec lane_of(cvec x, int lane) {
  return c_splat(x.re[lane], x.im[lane]);
}

INLINE void set_coefficient(real *to, ptrdiff_t ld, cvec x) {
  to[0] = x.re[0];
  to[ld] = x.im[0];
}

/* Takes the step on up to LANES pairs of a stage, all but its action on the rows.
 * Returns whether any pair needed it. */
INLINE int step_pairs(const PivotWork *work, const PivotRule *rule, ptrdiff_t stage,
                      const ptrdiff_t *places, int count) {
  const ptrdiff_t ld = work->ld, plane = work->plane;
  const real *re = work->block, *im = work->block + plane;
  cvec d = c_splat(0, 0), a_rr = d, b = d, c = d;
  vec weight = splat(0);
  for (int l = 0; l < count; l++) {
    const ptrdiff_t r = places[l], s = r ^ stage;
    a_rr.re[l] = re[r + r * ld];
    a_rr.im[l] = im[r + r * ld];
    d.re[l] = re[r + r * ld] - re[s + s * ld];
    d.im[l] = im[r + r * ld] - im[s + s * ld];
    b.re[l] = re[r + s * ld];
    b.im[l] = im[r + s * ld];
    c.re[l] = re[s + r * ld];
    c.im[l] = im[s + r * ld];
    weight[l] = work->weight[r] + work->weight[s];
  }
  const vec off2 = c_abs2(b) + c_abs2(c);
  const mask live = needs_step(a_rr, d, off2, splat((real)(rule->negligible * rule->negligible)));
  if (!any(live))
    return 0;
  const PairStep t = pair_step(d, b, c, larger(weight - 2 * off2, splat(0)), live, rule->mode);
  const vec share = c_abs2(t.t21) / (c_abs2(t.t11) + c_abs2(t.t21));

  for (int l = 0; l < count; l++) {
    if (!live[l])
      continue;
    const ptrdiff_t r = places[l], s = r ^ stage;
    const cvec t11 = lane_of(t.t11, l), t12 = lane_of(t.t12, l);
    const cvec t21 = lane_of(t.t21, l), t22 = lane_of(t.t22, l);
    mix_places(work->block, ld, plane, r, s, t11, t12, t21, t22);
    mix_places(work->forward, ld, plane, r, s, t11, t12, t21, t22);
    if (rule->mode != PIVOT_JACOBI)
      mix_places(work->inverse, ld, plane, r, s, t22, c_neg(t21), c_neg(t12), t11);
    set_coefficient(work->own + r, ld, t22);
    set_coefficient(work->own + s, ld, t11);
    set_coefficient(work->partner + r, ld, c_neg(t12));
    set_coefficient(work->partner + s, ld, c_neg(t21));
    /* The weights are estimates between sweeps: they mix as those of orthogonal rows would. */
    const real moved = share[l] * (work->weight[s] - work->weight[r]);
    work->weight[r] += moved;
    work->weight[s] -= moved;
  }
  return 1;
}

/* Visits the pairs of one stage. Returns whether anything changed. */
INLINE int run_stage(const PivotWork *work, const PivotRule *rule, const int fresh[2],
                     ptrdiff_t stage) {
  const ptrdiff_t ld = work->ld;
  for (ptrdiff_t i = 0; i < ld; i += LANES) {
    c_store(work->own + i, ld, c_splat(1, 0));
    c_store(work->partner + i, ld, c_splat(0, 0));
  }
  const int across = stage >= work->half;
  const ptrdiff_t end = across ? work->size[0] : work->half + work->size[1];
  ptrdiff_t places[LANES];
  int count = 0, changed = 0;
  for (ptrdiff_t r = 0; r < end; r++) {
    const ptrdiff_t s = r ^ stage;
    if (r < s && is_occupied(work, s) && (across || fresh[r >= work->half]))
      places[count++] = r;
    if (count == LANES || (count > 0 && r == end - 1)) {
      changed |= step_pairs(work, rule, stage, places, count);
      count = 0;
    }
  }
  if (changed)
    mix_rows(work, stage);
  return changed;
}

INLINE PivotWork open_pivot(Planes a, const Pivot *pivot, const double *weight, real *scratch) {
  const ptrdiff_t half = power_of_two_from(pivot->size[pivot->size[1] > pivot->size[0]]);
  const ptrdiff_t span = pivot->size[1] > 0 ? 2 * half : half;
  const ptrdiff_t ld = round_up(span, LANES), plane = ld * span;
  real *rows = scratch + 6 * plane;
  const PivotWork work = {{pivot->size[0], pivot->size[1]},
                          half,
                          ld,
                          plane,
                          scratch,
                          scratch + 2 * plane,
                          scratch + 4 * plane,
                          rows,
                          rows + 2 * ld,
                          rows + 4 * ld};
  memset(scratch, 0, (size_t)(6 * plane + 5 * ld) * sizeof(real));
  for (ptrdiff_t k = 0; k < pivot_size(pivot); k++) {
    const ptrdiff_t place = place_of(&work, k), j = pivot_index(pivot, k);
    for (int part = 0; part < 2; part++) {
      const ptrdiff_t from = j * a.ld + pivot->start[part];
      real *to = work.block + place * ld + part * half;
      for (ptrdiff_t i = 0; i < pivot->size[part]; i += LANES) {
        const ptrdiff_t left = pivot->size[part] - i;
        store_some(to + i, load_some((const real *)a.re + from + i, left), left);
        store_some(to + plane + i, load_some((const real *)a.im + from + i, left), left);
      }
    }
    work.forward[place + place * ld] = work.inverse[place + place * ld] = 1;
    work.weight[place] = weight ? (real)weight[j] : 0;
  }
  return work;
}

/* Packs a transformation into a tile; `down` and `across` are its steps along a column and row. */
INLINE void pack_places(const PivotWork *work, const real *from, ptrdiff_t down, ptrdiff_t across,
                        ptrdiff_t dim, real *tile) {
  const ptrdiff_t count = work->size[0] + work->size[1], plane = dim * dim;
  for (ptrdiff_t j = 0; j < count; j++) {
    const real *column = from + place_of(work, j) * across;
    real *to = tile + j * dim;
    for (ptrdiff_t i = 0; i < count; i++) {
      const real *entry = column + place_of(work, i) * down;
      const real re = entry[0], im = entry[work->plane];
      to[i] = re;
      to[i + plane] = im;
      to[i + 2 * plane] = re + im;
    }
  }
}

KERNEL void solve_pivot(Planes a, Pivot *pivot, const PivotRule *rule, void *scratch) {
  const unsigned state = flush_subnormals();
  const PivotWork work = open_pivot(a, pivot, rule->weight, scratch);
  const ptrdiff_t first = pivot->fresh[0] || pivot->fresh[1] ? 1 : work.half;
  const ptrdiff_t end = pivot->size[1] > 0 ? 2 * work.half : work.half;
  const int passes = rule->mode == PIVOT_JACOBI ? MOST_JACOBI_PASSES : 1;
  int changed = 1;
  pivot->active = 0;
  for (int pass = 0; pass < passes && changed; pass++) {
    changed = 0;
    for (ptrdiff_t stage = first; stage < end; stage++)
      changed |= run_stage(&work, rule, pivot->fresh, stage);
    pivot->active |= changed;
  }
  pack_places(&work, work.forward, 1, work.ld, rule->dim, pivot->forward);
  if (rule->mode != PIVOT_JACOBI) {
    pack_places(&work, work.inverse, work.ld, 1, rule->dim, pivot->inverse);
    for (ptrdiff_t k = 0; k < pivot_size(pivot); k++)
      rule->weight[pivot_index(pivot, k)] = work.weight[place_of(&work, k)];
  }
  restore_subnormals(state);
}
