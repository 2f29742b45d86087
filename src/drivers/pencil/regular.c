/* A regular pencil, from its equilibrated matrices to their eigenvalues and eigenvectors. M goes
 * through the same substitution, correction and check as any matrix. A block that fails the check
 * is also solved by its Schur form, and the better result is kept. */
#include "drivers/pencil/stages.h"

#include "verify/check.h"
#include "verify/classify.h"
#include "vectors/vectors.h"

/* The eigenvectors of M for one decomposition of it, and what the check made of them. */
typedef struct {
  Reduced reduced;
  Decomposition vectors; /* shares the values and errors of `reduced.decomp` */
  double *condition;
  char *is_defective, *suspect;
  Judgement judgement;
} CheckedQuotient;

static CheckedQuotient check_quotient(Context *context, const PencilRequest *request,
                                      Reduced reduced) {
  const Matrix m = reduced.m;
  const ptrdiff_t n = m.rows;
  CheckedQuotient c = {.reduced = reduced,
                       .vectors = reduced.decomp,
                       .is_defective = TAKE(context, n, char),
                       .suspect = TAKE(context, n, char)};
  c.vectors.x = duplicate_matrix(context, reduced.decomp.x);
  c.vectors.w = duplicate_matrix(context, reduced.decomp.w);
  c.vectors.t = duplicate_matrix(context, reduced.decomp.t);
  if (reduced.blocks.count > 1)
    couple_blocks(context, m, reduced.blocks, &c.vectors);
  substitute(context, m, reduced.blocks, 1, &c.vectors, c.is_defective);
  const char *wanted = wanted_values(context, request, &reduced);
  const Residuals residuals = new_residuals(context, &c.vectors, wanted, TAKE(context, n, double));
  measure_residuals(context, m, &c.vectors, wanted, &residuals);
  correct_eigenvectors(context, m, &c.vectors, c.is_defective,
                       REFINED_RESIDUAL * frobenius(context, m), 0, &residuals);
  c.condition = left_lengths(context, &c.vectors);
  const Candidate candidate = {.a = m,
                               .decomp = &c.vectors,
                               .condition = c.condition,
                               .residual = residuals.norms,
                               .r = residuals.r,
                               .wanted = request->wanted > 0 ? wanted : NULL,
                               .defective = c.is_defective,
                               .error_limit = default_options().error_limit};
  c.judgement = check_candidate(context, &candidate, c.suspect);
  return c;
}

/* Fills a decomposition from the Schur form of a block of M, which was rounded to doubles. Returns
 * 0, and changes nothing, if LAPACK fails. */
static int solve_block_by_schur(Context *context, Matrix block, const Decomposition *decomp) {
  const Mark entry = mark(context);
  Problem problem = {.a = duplicate_matrix(context, block)};
  const int power = scale_to_unit(problem.a, NULL);
  const double norm = frobenius(context, problem.a);
  problem.exact_to = exponent_of(EPS / 2 * norm);
  const int solved = solve_by_schur(context, &problem, NULL, decomp);
  if (solved) {
    round_values(context, &problem, decomp);
    scale_by_power(decomp->t, power);
    for (ptrdiff_t j = 0; j < block.rows; j += width_at(decomp, j)) {
      const double error = smaller(decomp->error[j], modulus(decomp->values[j]) + norm);
      set_eigenvalue(decomp, j, width_at(decomp, j), scale_complex(decomp->values[j], power),
                     ldexp(error, power));
    }
  }
  release(context, entry);
  return solved;
}

/* A copy of `failed` in which each block with a suspect value comes from its Schur form. */
static Reduced solve_suspects_again(Context *context, const CheckedQuotient *failed) {
  const BlockTriangular blocks = failed->reduced.blocks;
  const Reduced fresh = new_reduced(context, failed->reduced.m);
  Reduced reduced = failed->reduced;
  reduced.decomp = fresh.decomp;
  reduced.values = fresh.values;
  reduced.error = fresh.error;
  reduced.from_schur = memcpy(fresh.from_schur, reduced.from_schur, (size_t)reduced.m.rows);
  copy_decomposition(&failed->reduced.decomp, &reduced.decomp);
  for (ptrdiff_t b = 0; b < blocks.count; b++) {
    const ptrdiff_t first = blocks.start[b], k = blocks.start[b + 1] - first;
    const Decomposition inner = sub_decomposition(&reduced.decomp, first, k);
    if (k > 1 && memchr(failed->suspect + first, 1, (size_t)k) &&
        solve_block_by_schur(context, view(reduced.m, first, first, k, k), &inner))
      memset(reduced.from_schur + first, 1, (size_t)k);
  }
  map_values(context, &reduced);
  return reduced;
}

/* The failures that leave the values and their errors standing. */
enum { HARMLESS_TO_VALUES = ERROR_TOO_LARGE | DEPENDENT_VECTORS };

/* Whether a second candidate is to be preferred to a first that failed. Values from multiprecision
 * are not given up for less accurate ones while the check has nothing against them. */
static int is_better(Judgement second, Judgement first) {
  if (!(first.failed & ~HARMLESS_TO_VALUES))
    return !second.failed && second.accurate >= first.accurate + (first.failed == ERROR_TOO_LARGE);
  return !(second.failed & ~HARMLESS_TO_VALUES) || second.backward_error < first.backward_error;
}

/* Reports what the check has shown of a candidate that stands although it failed. Dependent vectors
 * make their values defective. Any other failure raises the errors of the suspect values. */
static void admit_failure(Context *context, const CheckedQuotient *c) {
  const Reduced *reduced = &c->reduced;
  const ptrdiff_t n = reduced->m.rows;
  if (c->judgement.failed & ~HARMLESS_TO_VALUES) {
    const double change = c->judgement.backward_error * frobenius(context, reduced->m);
    Reduced widened = *reduced;
    widened.values = TAKE(context, n, Complex);
    for (ptrdiff_t j = 0; j < n; j++)
      reduced->decomp.error[j] += c->suspect[j] ? c->condition[j] * change : 0;
    map_values(context, &widened);
    for (ptrdiff_t j = 0; j < n; j++)
      reduced->error[j] += widened.values[j] == reduced->values[j]
                               ? 0
                               : modulus(widened.values[j] - reduced->values[j]);
  } else if (c->judgement.failed & DEPENDENT_VECTORS) {
    for (ptrdiff_t j = 0; j < n; j++) {
      const ptrdiff_t start = pair_start(&c->vectors, j);
      c->is_defective[j] |=
          c->suspect[start] | c->suspect[start + width_at(&c->vectors, start) - 1];
    }
  }
}

/* The candidate that stands: that of the multiprecision solve, or its fallback. */
static CheckedQuotient checked_solution(Context *context, const PencilRequest *request,
                                        Reduced reduced) {
  CheckedQuotient c = check_quotient(context, request, reduced);
  if (!c.judgement.failed)
    return c;
  reduced = solve_suspects_again(context, &c);
  const CheckedQuotient second = check_quotient(context, request, reduced);
  c = is_better(second.judgement, c.judgement) ? second : c;
  admit_failure(context, &c);
  return c;
}

/* A definite pair has no Jordan block, so the basis of the decomposition holds eigenvectors
 * already, and they are certain to be independent. Returns 0, and changes nothing, if B is not
 * definite. */
static int read_definite(Context *context, const Pencil *pencil, Matrix basis,
                         Eigensystem *system) {
  Decomposition decomp = system->decomp;
  const ptrdiff_t n = basis.cols;
  decomp.x = basis;
  if (!isfinite(largest_modulus(decomp.values, n)) || !has_definite_diagonal(pencil->b))
    return 0;
  system->sign = orthonormalise_in_b(context, pencil->b, &decomp);
  if (system->sign == 0)
    return 0;
  copy_adjoint(decomp.x, decomp.w);
  scale_matrix(decomp.w, system->sign);
  memset(system->is_defective, 0, (size_t)n);
  system->decomp = decomp;
  return 1;
}

int solve_regular_pencil(Context *context, const Pencil *pencil, const PencilRequest *request,
                         Eigensystem *system) {
  const ptrdiff_t n = pencil->a.rows;
  const Pencil diagonal = diagonal_part(context, pencil);
  Divisors divisors;
  Reduced reduced;
  if (!choose_divisors(context, &diagonal, request->full, &divisors) ||
      !reduce_pencil(context, &diagonal, request, &divisors, &reduced))
    return 0;
  couple_pencil(context, pencil, &divisors, &reduced);
  const CheckedQuotient c = checked_solution(context, request, reduced);
  *system = (Eigensystem){.decomp = c.vectors,
                          .cluster = TAKE(context, n, ptrdiff_t),
                          .is_defective = c.is_defective,
                          .from_schur = c.reduced.from_schur,
                          .sweeps = reduced.sweeps,
                          .met_limit = reduced.met_limit,
                          .b_is_invertible = divisors.b_is_invertible};
  system->decomp.values = c.reduced.values;
  system->decomp.error = c.reduced.error;
  if (request->may_be_definite && read_definite(context, pencil, c.reduced.decomp.x, system)) {
    memset(c.condition, 0, (size_t)n * sizeof(double)); /* only equal values form a cluster */
  } else {
    refit_zero_columns(context, pencil, &system->decomp);
    find_left_vectors(context, pencil, &divisors, &system->decomp);
  }
  classify(context, pencil->a, pencil->b, &system->decomp, c.condition, NULL, system->cluster,
           system->is_defective);
  return 1;
}
