/* From the solver's planes to the caller's arrays. */
#include "solve.h"

void write_values(const Solution *solution, int is_complex, double *out) {
  for (ptrdiff_t c = 0; c < solution->count; c++)
    write_entry(out, is_complex, c, solution->system.values[solution->order[c]]);
}

typedef struct {
  const Solution *solution;
  int left, is_complex;
  double *out;
} Writer;

static void write_vector(void *data, ptrdiff_t c, int thread) {
  const Writer w = *(const Writer *)data;
  const ptrdiff_t n = w.solution->n, j = w.solution->order[c];
  const Eigensystem *system = &w.solution->system;
  (void)thread;
  for (ptrdiff_t i = 0; i < n; i++)
    write_entry(w.out, w.is_complex, w.solution->rows[i] + c * n,
                w.left ? conj(at(system->left, j, i)) : at(system->right, i, j));
}

void write_vectors(Context *context, const Solution *solution, int left, int is_complex,
                   double *out) {
  Writer writer = {solution, left, is_complex, out};
  for_columns(context, solution->n, solution->count, write_vector, &writer);
}

static void write_limit_column(void *data, ptrdiff_t j, int thread) {
  const Writer w = *(const Writer *)data;
  const ptrdiff_t n = w.solution->n, *rows = w.solution->rows;
  (void)thread;
  for (ptrdiff_t i = 0; i < n; i++)
    write_entry(w.out, 1, rows[i] + rows[j] * n, at(w.solution->limit, i, j));
}

void write_limit(Context *context, const Solution *solution, double *out) {
  Writer writer = {solution, 0, 1, out};
  for_columns(context, solution->n, solution->n, write_limit_column, &writer);
}
