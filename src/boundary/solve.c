/* One matrix, from R and back. */
#include "boundary.h"

#include "../solver/solve.h"

typedef struct {
  Options options;
  Input x, start;
} Request;

enum {
  VALUES,
  VECTORS,
  LEFT,
  CONDITION,
  RESIDUAL,
  ERRORS,
  CONVERGED,
  HISTORY,
  LIMIT,
  LABELS,
  DEFECTIVE,
  HERMITIAN,
  WARM,
  PRECONDITIONED,
  WORKSPACE
};

/* A diagnostic per eigenvalue in sorted order; NA where it was not computed. */
static SEXP sorted_reals(const Solution *solution, const double *x) {
  const SEXP result = Rf_allocVector(REALSXP, solution->n);
  for (ptrdiff_t k = 0; k < solution->n; k++)
    REAL(result)[k] = x && !isnan(x[solution->order[k]]) ? x[solution->order[k]] : NA_REAL;
  return result;
}

static SEXP sorted_values(const Solution *solution, int is_complex) {
  const SEXP result = Rf_allocVector(is_complex ? CPLXSXP : REALSXP, solution->n);
  write_values(solution, is_complex, doubles_of(result));
  return result;
}

static SEXP history_columns(const History *history, int commutator) {
  const char *names[] = {"sweep", "off_a", "off_b", "commutator", "norm", ""};
  const SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  for (int c = 0; c < 5; c++)
    set_field(result, c, Rf_allocVector(c == 0 ? INTSXP : REALSXP, history->count));
  for (ptrdiff_t k = 0; k < history->count; k++) {
    const Norms row = history->rows[k];
    const double entries[] = {row.off_a, row.off_b, commutator ? row.commutator : NA_REAL,
                              row.norm};
    INTEGER(VECTOR_ELT(result, 0))[k] = (int)k;
    for (int c = 0; c < 4; c++)
      REAL(VECTOR_ELT(result, c + 1))[k] = entries[c];
  }
  UNPROTECT(1);
  return result;
}

static SEXP run_request(Context *context, void *data) {
  const Request *request = data;
  const Solution solution = solve(context, &request->options, request->x, request->start);
  trim_workspace(context);

  const char *names[] = {"values",   "vectors",        "left",      "condition",
                         "residual", "error",          "converged", "history",
                         "limit",    "labels",         "defective", "hermitian",
                         "warm",     "preconditioned", "workspace", ""};
  const SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  const int n = (int)solution.n, real = !request->x.is_complex && solution.real_spectrum;
  const int real_vectors = real && (solution.converged || solution.hermitian);
  set_field(result, VALUES, sorted_values(&solution, !real && !solution.hermitian));
  for (int left = 0; solution.residual && left < 2; left++) {
    const SEXP vectors = set_field(result, left ? LEFT : VECTORS,
                                   Rf_allocMatrix(real_vectors ? REALSXP : CPLXSXP, n, n));
    write_vectors(context, &solution, left, !real_vectors, doubles_of(vectors));
  }
  set_field(result, CONDITION, sorted_reals(&solution, solution.condition));
  set_field(result, RESIDUAL, sorted_reals(&solution, solution.residual));
  set_field(result, ERRORS, sorted_reals(&solution, solution.system.error));
  set_field(result, CONVERGED, Rf_ScalarLogical(solution.converged));
  set_field(result, HISTORY, history_columns(&solution.history, request->options.commutator));
  write_limit(context, &solution,
              doubles_of(set_field(result, LIMIT, Rf_allocMatrix(CPLXSXP, n, n))));
  int *labels = INTEGER(set_field(result, LABELS, Rf_allocVector(INTSXP, n)));
  for (int k = 0; k < n; k++)
    labels[solution.rows[k]] = (int)solution.rows[solution.labels[k]] + 1;
  set_field(result, DEFECTIVE, Rf_ScalarLogical(solution.defective));
  set_field(result, HERMITIAN, Rf_ScalarLogical(solution.hermitian));
  set_field(result, WARM, Rf_ScalarLogical(solution.warm));
  set_field(result, PRECONDITIONED, Rf_ScalarLogical(solution.preconditioned));
  set_field(result, WORKSPACE, Rf_ScalarReal((double)context->peak_bytes));
  UNPROTECT(1);
  return result;
}

SEXP eberlein_solve(SEXP x, SEXP start, SEXP settings) {
  Request request = {.x = read_input(x, 2)};
  request.options = read_options(settings, request.x.n);
  if (!is_finite_input(request.x))
    Rf_error("The input must be finite.");
  if (!Rf_isNull(start)) {
    request.start = read_input(start, 2);
    if (request.start.n != request.x.n)
      Rf_error("The start must have the order of the input.");
    if (!is_finite_input(request.start))
      request.start.data = NULL;
  }
  return with_context(settings, run_request, &request);
}
