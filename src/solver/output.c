/* From the solver's planes to the caller's arrays. */
#include "solve.h"

void write_values(const Solution *solution, int is_complex, double *out) {
  for (ptrdiff_t c = 0; c < solution->n; c++)
    write_entry(out, is_complex, c, solution->system.values[solution->order[c]]);
}

void write_vectors(const Solution *solution, int left, int is_complex, double *out) {
  const ptrdiff_t n = solution->n;
  const Eigensystem *system = &solution->system;
  for (ptrdiff_t c = 0; c < n; c++) {
    const ptrdiff_t j = solution->order[c];
    for (ptrdiff_t i = 0; i < n; i++)
      write_entry(out, is_complex, solution->rows[i] + c * n,
                  left ? conj(at(system->left, j, i)) : at(system->right, i, j));
  }
}

void write_limit(const Solution *solution, double *out) {
  const ptrdiff_t n = solution->n, *rows = solution->rows;
  for (ptrdiff_t j = 0; j < n; j++)
    for (ptrdiff_t i = 0; i < n; i++)
      write_entry(out, 1, rows[i] + rows[j] * n, at(solution->limit, i, j));
}
