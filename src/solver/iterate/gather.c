/* Brings near diagonal entries into the same block, by a symmetric permutation. Their pairs are the
 * last to converge; together they leave the pivots between distant blocks nothing to do. */
#include <stdlib.h>
#include <string.h>

#include "sweep.h"

typedef struct {
  Complex value;
  double key;
  ptrdiff_t index;
} Point;

static int compare_keys(const void *first, const void *second) {
  const Point *a = first, *b = second;
  return a->key < b->key ? -1 : a->key > b->key ? 1 : (a->index > b->index) - (a->index < b->index);
}

/* Halves the points across their wider extent, at a block boundary, until they fit a block. */
static void bisect(Point *points, ptrdiff_t count, ptrdiff_t block) {
  if (count <= block)
    return;
  Complex mean = 0;
  double wider = 0;
  for (ptrdiff_t k = 0; k < count; k++)
    mean += points[k].value / (double)count;
  for (ptrdiff_t k = 0; k < count; k++)
    wider += creal((points[k].value - mean) * (points[k].value - mean));
  for (ptrdiff_t k = 0; k < count; k++)
    points[k].key = wider >= 0 ? creal(points[k].value) : cimag(points[k].value);
  qsort(points, (size_t)count, sizeof(Point), compare_keys);
  const ptrdiff_t half = round_up(count / 2, block);
  bisect(points, half, block);
  bisect(points + half, count - half, block);
}

/* The indices in their new order. Twins move as one point, in the upper half plane. */
static Point *arrange(Context *context, const Iterate *state) {
  const ptrdiff_t n = state->n, unit = state->mode == PIVOT_TWINS ? 2 : 1;
  Point *points = TAKE(context, n, Point);
  for (ptrdiff_t i = 0; i < n; i += unit) {
    const Complex value = iterate_entry(state, i, i);
    points[i / unit] = (Point){unit == 2 && cimag(value) < 0 ? conj(value) : value, 0, i};
  }
  bisect(points, n / unit, DEFAULT_BLOCK_SIZE / unit);
  for (ptrdiff_t i = n - 1; i >= 0; i--)
    points[i].index = points[i / unit].index + i % unit;
  return points;
}

typedef struct {
  const Iterate *state;
  const Point *points;
  char *buffers; /* one column per thread */
} Move;

static char *plane_of(const Iterate *state, ptrdiff_t k) {
  void *const planes[] = {state->a.re, state->a.im, state->v.re, state->v.im};
  return planes[k];
}

/* Permutes the rows within column j of A. */
static void move_rows(void *data, ptrdiff_t j, int thread) {
  const Move *move = data;
  const Iterate *state = move->state;
  const ptrdiff_t n = state->n, size = (ptrdiff_t)state->kernels->real_size;
  char *buffer = move->buffers + thread * n * size;
  for (int k = 0; k < 2; k++) {
    char *x = plane_of(state, k) + j * state->a.ld * size;
    memcpy(buffer, x, (size_t)(n * size));
    if (is_single(state))
      for (ptrdiff_t i = 0; i < n; i++)
        memcpy(x + i * size, buffer + move->points[i].index * size, sizeof(float));
    else
      for (ptrdiff_t i = 0; i < n; i++)
        memcpy(x + i * size, buffer + move->points[i].index * size, sizeof(double));
  }
}

/* Permutes the columns of one plane, cycle by cycle. Each cycle starts from its smallest index. */
static void move_columns(void *data, ptrdiff_t k, int thread) {
  const Move *move = data;
  const Iterate *state = move->state;
  const ptrdiff_t n = state->n, size = (ptrdiff_t)state->kernels->real_size;
  const ptrdiff_t step = (k < 2 ? state->a.ld : state->v.ld) * size;
  const size_t bytes = (size_t)(n * size);
  char *x = plane_of(state, k), *buffer = move->buffers + thread * n * size;
  for (ptrdiff_t head = 0; head < n; head++) {
    ptrdiff_t j = move->points[head].index;
    while (j > head)
      j = move->points[j].index;
    if (j < head || move->points[head].index == head)
      continue;
    memcpy(buffer, x + head * step, bytes);
    for (j = head; move->points[j].index != head; j = move->points[j].index)
      memcpy(x + j * step, x + move->points[j].index * step, bytes);
    memcpy(x + j * step, buffer, bytes);
  }
}

void gather_neighbours(Context *context, const Iterate *state) {
  const Mark entry = mark(context);
  const ptrdiff_t n = state->n;
  Point *points = arrange(context, state);
  Move move = {state, points, take(context, context->threads * n, state->kernels->real_size)};
  parallel_for(context, n, 50.0 * (double)n, move_rows, &move);
  parallel_for(context, state->v.re ? 4 : 2, 10.0 * (double)(n * n), move_columns, &move);
  for (ptrdiff_t i = 0; i < n; i++)
    points[i].key = state->measures.weight[points[i].index];
  for (ptrdiff_t i = 0; i < n; i++)
    state->measures.weight[i] = points[i].key;
  release(context, entry);
}
