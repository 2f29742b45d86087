/* The invariant subspace of each group of eigenvalues, from the triangular decomposition
 * A X = X (L + T). Back substitution gives a unit upper triangular U with (L + T) U = U (L + T'),
 * where T' is zero between groups. A group's columns of X U span its subspace, and are
 * orthonormalised. If X is ill conditioned they are inaccurate, and newton.c refines them. */
#include "drivers/block_form/block_form.h"

#include "linalg/factor/qr.h"

/* Lists the groups in the order of the sorted eigenvalues. Within a group the indices keep their
 * order in T. */
static void arrange(Context *context, const Links *links, const Basis *basis) {
  const Decomposition *decomp = &basis->solution.triangular;
  const ptrdiff_t n = basis->solution.n, *root = links->groups.root;
  char *placed = TAKE(context, n, char);
  for (ptrdiff_t k = 0, end = 0; k < n; k++) {
    const ptrdiff_t head = root[pair_start(decomp, basis->solution.order[k])];
    Cluster c = {end, end, 1};
    for (ptrdiff_t j = head; !placed[head] && j < n; j += width_at(decomp, j)) {
      if (root[j] != head)
        continue;
      c.conjugate &= width_at(decomp, j) == 2 && !links->crosses_axis[j];
      for (int part = 0; part < width_at(decomp, j); part++)
        basis->source[c.end++] = j + part;
    }
    placed[head] = 1;
    while (end < c.end)
      basis->cluster[end++] = c;
  }
}

/* Column `current` of a cluster's U. Its earlier columns belong to the indices `members`. */
typedef struct {
  const Context *context;
  const Decomposition *decomp;
  const ptrdiff_t *members;
  int conjugate;
  Matrix u;
  ptrdiff_t current;
} SubspaceColumn;

/* The RowRule of an invariant subspace. A row outside the cluster is divided by its gap. In a row
 * inside it the sum is an entry of T', and that multiple of an earlier column is subtracted. */
static RuleEffect subspace_rule(void *data, ptrdiff_t i, Matrix z) {
  const SubspaceColumn *c = data;
  const Complex *values = c->decomp->values, value = values[c->members[c->current]];
  ptrdiff_t b = c->current;
  while (b > 0 && c->members[b] > i)
    b--;
  const int width = width_at(c->decomp, i), inside = c->members[b] == i;
  const PairCoords sum = coords_at(z, i, width);
  const PairCoords coupling = {inside ? sum.upper : 0, inside && !c->conjugate ? sum.lower : 0};
  const Complex along[] = {coupling.upper + coupling.lower,
                           times_i(coupling.upper - coupling.lower)};
  for (int part = 0; inside && part < width; part++)
    axpy(c->context, i, -along[part], column(c->u, b + part), column(z, 0));
  put_coords(z, i, width,
             (PairCoords){sum.upper == coupling.upper ? 0 : sum.upper / (value - values[i]),
                          sum.lower == coupling.lower ? 0 : sum.lower / (value - conj(values[i]))});
  return inside ? ROWS_FILLED : ROWS_KEPT;
}

static void span_cluster(Context *context, const Basis *basis, const ptrdiff_t *height, Cluster c) {
  const Mark entry = mark(context);
  const Decomposition *decomp = &basis->solution.triangular;
  const ptrdiff_t size = c.end - c.first, *members = basis->source + c.first;
  const Matrix u = new_like(context, decomp->x, decomp->x.rows, size);
  const Matrix x = columns_of(basis->decomp.x, c.first, size);
  for (ptrdiff_t a = 0; a < size; a += width_at(decomp, members[a])) {
    SubspaceColumn current = {context, decomp, members, c.conjugate, u, a};
    back_substitute(context, decomp, height, members[a], subspace_rule, &current,
                    vector_at(u, a, width_at(decomp, members[a])));
    spend(context, 8.0 * (double)(members[a] * members[a]));
  }
  multiply(context, decomp->x, u, x);
  for (ptrdiff_t a = 0, width = 1 + c.conjugate; a < size; a += width) {
    const double largest = largest_entry(columns_of(x, a, width));
    if (largest < DBL_MAX)
      scale_by_power(columns_of(x, a, width), -exponent_of(largest));
    else
      set_zero(columns_of(x, a, width));
  }
  release(context, entry);
}

/* The span of nearly dependent vectors is inaccurate. But the true subspace is orthogonal to the
 * left vectors of all simple eigenvalues, and if there is no other cluster, that determines it. */
static void project_on_complement(Context *context, const Basis *basis, Cluster c) {
  const Mark entry = mark(context);
  const ptrdiff_t n = basis->solution.n, size = c.end - c.first;
  const Matrix all = new_like(context, basis->decomp.x, n, n);
  ptrdiff_t count = 0;
  for (ptrdiff_t j = 0; j < n; j++)
    if (order_of(basis->cluster[j]) == 1)
      copy_matrix(columns_of(basis->solution.decomp.t, basis->source[j], 1),
                  columns_of(all, count++, 1));
  copy_matrix(columns_of(basis->decomp.x, c.first, size), columns_of(all, count, size));
  orthonormalise(context, columns_of(all, 0, count + size));
  copy_matrix(columns_of(all, count, size), columns_of(basis->decomp.x, c.first, size));
  release(context, entry);
}

void span_groups(Context *context, const Links *links, const Basis *basis) {
  const Mark entry = mark(context);
  const Solution *solution = &basis->solution;
  const ptrdiff_t *height = column_heights(context, solution->triangular.t);
  Cluster largest = {0, 1, 0};
  arrange(context, links, basis);
  for (ptrdiff_t j = 0; j < solution->n; j++) {
    const Cluster c = basis->cluster[j];
    basis->decomp.values[j] = solution->decomp.values[basis->source[j]];
    if (order_of(c) == 1 || solution->hermitian) {
      copy_matrix(columns_of(solution->decomp.x, basis->source[j], 1),
                  columns_of(basis->decomp.x, j, 1));
    } else if (j == c.first) {
      span_cluster(context, basis, height, c);
      orthonormalise(context, cluster_columns(basis->decomp.x, c));
      largest = !c.conjugate && order_of(c) > order_of(largest) ? c : largest;
    }
  }
  if (order_of(largest) > 1 && !is_invariant(context, basis, largest))
    project_on_complement(context, basis, largest);
  release(context, entry);
}
