/* Small matrices into vector lanes and out again. A result is kept only if it is plainly right:
 * a small residual, modest condition numbers, and eigenvalues well apart. */
#include "batch.h"
#include "finish/finish.h"

/* The largest residual over ||A||. With the rounding of its evaluation it stays below 1e-14. */
static const double LARGEST_RESIDUAL = 7e-15;
/* The largest error, condition times residual, relative to the largest eigenvalue. */
static const double LARGEST_ERROR = 1e-12;
/* Eigenvalues closer than this many errors may be repeated, which takes the full solver. */
static const double LEAST_SEPARATION = 1e3;
/* Inside this range of sizes, scaling by a power of two and back is exact. */
static const double LEAST_SIZE = 1e-280, LARGEST_SIZE = 1e280;

/* One thread's memory. */
typedef struct {
  LaneBatch lanes;
  Eigensystem one; /* the matrix in hand */
  ptrdiff_t *order, *partner;
} Desk;

typedef struct {
  const Batch *batch;
  const DenseKernels *kernels;
  ptrdiff_t first, end;
  const Desk *desks;
} LaneJob;

/* What loading found out about a matrix. */
typedef struct {
  double scale, norm; /* the lane holds A / scale, of this norm; scale 0 marks an unused lane */
  int real, hermitian;
} Loaded;

static Column new_lanes(Context *context, ptrdiff_t entries) {
  /* The extra line keeps the planes in different cache sets. */
  const ptrdiff_t plane = (entries + 1) * context->kernels->dense->lanes;
  double *data = TAKE(context, 2 * plane, double);
  return (Column){data, data + plane};
}

static Desk new_desk(Context *context, ptrdiff_t n) {
  Desk desk = {.lanes = {.n = n}, .one = new_eigensystem(context, n)};
  desk.lanes.matrix = new_lanes(context, n * n);
  desk.lanes.work = new_lanes(context, n * n);
  desk.lanes.vectors = new_lanes(context, n * n);
  desk.lanes.inverse = new_lanes(context, n * n);
  desk.lanes.values = new_lanes(context, n);
  desk.lanes.residual = TAKE(context, 2 * MOST_LANES, double);
  desk.lanes.condition = desk.lanes.residual + MOST_LANES;
  desk.order = TAKE(context, 2 * n, ptrdiff_t);
  desk.partner = desk.order + n;
  return desk;
}

static Complex lane_at(Column a, ptrdiff_t entry, int lanes, int lane) {
  return make_complex(a.re[entry * lanes + lane], a.im[entry * lanes + lane]);
}

static Loaded load_lane(const LaneJob *job, const Desk *desk, ptrdiff_t k, int lane) {
  const ptrdiff_t n = desk->lanes.n;
  const int lanes = job->kernels->lanes;
  const Symmetry symmetry = job->batch->options.symmetry;
  const int pending = k < job->end && job->batch->status[k] == ENTRY_PENDING;
  const Input x = batch_entry(job->batch, pending ? k : job->first);
  double largest = 0, skew = 0, norm2 = 0;
  for (ptrdiff_t i = 0; pending && i < n * n; i++)
    largest = larger(abs1(input_at(x, i, 0)), largest);
  Loaded loaded = {0, 0, 1, 0};
  if (largest > LEAST_SIZE && largest < LARGEST_SIZE) {
    loaded.hermitian = symmetry != SYMMETRY_IGNORE && looks_hermitian(x, desk->one.error, &skew);
    if (loaded.hermitian ? skew == 0 : symmetry != SYMMETRY_HERMITIAN)
      loaded.scale = ldexp(1, exponent_of(largest));
  }
  const double factor = loaded.scale > 0 ? 1 / loaded.scale : 0;
  for (ptrdiff_t i = 0; i < n * n; i++) {
    const Complex entry = loaded.scale > 0 ? input_at(x, i, 0) : 0;
    desk->lanes.matrix.re[i * lanes + lane] = factor * creal(entry);
    desk->lanes.matrix.im[i * lanes + lane] = factor * cimag(entry);
    norm2 += abs2(factor * entry);
    loaded.real &= cimag(entry) == 0;
  }
  loaded.norm = sqrt(norm2);
  return loaded;
}

/* Whether the eigenvalues are well apart, and for a real matrix plainly real or paired. */
static int separate_values(const Desk *desk, Loaded loaded, double error) {
  const ptrdiff_t n = desk->lanes.n;
  const double apart2 = LEAST_SEPARATION * LEAST_SEPARATION * error * error;
  Complex *values = desk->one.values;
  for (ptrdiff_t j = 0; j < n; j++) {
    desk->partner[j] = -1;
    for (ptrdiff_t i = 0; i < n; i++) {
      if (i != j && abs2(values[i] - values[j]) <= apart2)
        return 0;
      if (loaded.real && abs2(values[i] - conj(values[j])) <= 16 * error * error)
        desk->partner[j] = i;
    }
    if (loaded.real && desk->partner[j] < 0)
      return 0;
  }
  for (ptrdiff_t j = 0; j < n; j++) {
    if (loaded.hermitian || desk->partner[j] == j)
      values[j] = creal(values[j]);
    else if (loaded.real && cimag(values[j]) < 0)
      values[j] = conj(values[desk->partner[j]]);
  }
  return 1;
}

/* The largest residual of the real eigenpairs, which lost their imaginary parts. */
static double real_residual(const LaneJob *job, const Desk *desk, int lane) {
  const ptrdiff_t n = desk->lanes.n;
  const Matrix v = desk->one.right;
  double worst2 = 0;
  for (ptrdiff_t j = 0; j < n; j++) {
    double sum2 = 0;
    for (ptrdiff_t i = 0; cimag(desk->one.values[j]) == 0 && i < n; i++) {
      Complex entry = -creal(desk->one.values[j]) * at(v, i, j);
      for (ptrdiff_t k = 0; k < n; k++)
        entry += lane_at(desk->lanes.matrix, i + k * n, job->kernels->lanes, lane) * at(v, k, j);
      sum2 += abs2(entry);
    }
    worst2 = larger(sum2, worst2);
  }
  return sqrt(worst2);
}

static void unload_lane(const LaneJob *job, const Desk *desk, ptrdiff_t k, int lane,
                        Loaded loaded) {
  const Batch *batch = job->batch;
  const ptrdiff_t n = desk->lanes.n;
  const int lanes = job->kernels->lanes;
  const Eigensystem *one = &desk->one;
  double residual_norm = desk->lanes.residual[lane];
  const double error = desk->lanes.condition[lane] * (residual_norm + EPS * loaded.norm);
  for (ptrdiff_t j = 0; j < n; j++) {
    one->values[j] = lane_at(desk->lanes.values, j, lanes, lane);
    one->error[j] = error;
  }
  if (!(error <= LARGEST_ERROR * largest_modulus(one->values, n)) ||
      !separate_values(desk, loaded, error))
    return;
  for (ptrdiff_t j = 0; j < n; j++) {
    for (ptrdiff_t i = 0; i < n; i++)
      put(one->right, i, j, lane_at(desk->lanes.vectors, i + j * n, lanes, lane));
    const Complex phase = fix_phase(columns_of(one->right, j, 1));
    for (ptrdiff_t i = 0; i < n; i++)
      put(one->left, j, i,
          batch->left ? phase * lane_at(desk->lanes.inverse, i + j * n, lanes, lane) : 0);
  }
  if (loaded.real)
    mirror_vectors(one, desk->partner);
  if (loaded.real || loaded.hermitian)
    residual_norm = larger(real_residual(job, desk, lane), residual_norm);
  if (!(residual_norm <= LARGEST_RESIDUAL * loaded.norm))
    return;

  sort_spectrum(n, one->values, one->error, loaded.hermitian, desk->order);
  for (ptrdiff_t c = 0; c < n; c++) {
    const ptrdiff_t j = desk->order[c], offset = (k * n + c) * n;
    write_entry(batch->values, 1, k * n + c, loaded.scale * one->values[j]);
    for (ptrdiff_t i = 0; batch->vectors && i < n; i++)
      write_entry(batch->vectors, 1, offset + i, at(one->right, i, j));
    for (ptrdiff_t i = 0; batch->left && i < n; i++)
      write_entry(batch->left, 1, offset + i, conj(at(one->left, j, i)));
  }
  batch->residual[k] = residual_norm / loaded.norm;
  batch->status[k] = ENTRY_SOLVED;
}

static void lane_task(void *data, ptrdiff_t task, int thread) {
  const LaneJob *job = data;
  const Desk *desk = &job->desks[thread];
  const int lanes = job->kernels->lanes;
  const ptrdiff_t first = job->first + task * lanes;
  Loaded loaded[MOST_LANES] = {{0}};
  for (int lane = 0; lane < lanes; lane++)
    loaded[lane] = load_lane(job, desk, first + lane, lane);
  job->kernels->solve_lanes(&desk->lanes);
  for (int lane = 0; lane < lanes; lane++)
    if (loaded[lane].scale > 0)
      unload_lane(job, desk, first + lane, lane, loaded[lane]);
}

void solve_in_lanes(Context *context, const Batch *batch, ptrdiff_t first, ptrdiff_t end) {
  const Mark entry = mark(context);
  const ptrdiff_t n = batch->first.n, lanes = context->kernels->dense->lanes;
  Desk *desks = TAKE(context, context->threads, Desk);
  for (int t = 0; t < context->threads; t++)
    desks[t] = new_desk(context, n);
  LaneJob job = {batch, context->kernels->dense, first, end, desks};
  parallel_for(context, (end - first + lanes - 1) / lanes, 1000.0 * (double)(lanes * n * n * n),
               lane_task, &job);
  release(context, entry);
}
