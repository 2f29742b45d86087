/* Left vectors that are dual to the right ones. Each vector is found from its own value alone, and
 * two vectors of different values are biorthogonal only to about their residuals over the gap. So
 * the left vectors of a cluster of close values are matched to its right vectors afterwards. */
#include "vectors/vectors.h"

#include "linalg/union_find.h"
#include "tuning.h"

typedef struct {
  const Decomposition *decomp;
  const char *defective;
  const double *length; /* of the left vectors */
  double gap;
} Closeness;

/* A left vector of more than half the digits in length is dual to its neighbours only by chance,
 * and would spoil theirs. It is matched with those of equal values alone. */
static int is_close(const void *data, ptrdiff_t i, ptrdiff_t j) {
  const Closeness *c = data;
  const Complex *values = c->decomp->values;
  const double distance = abs1(values[pair_start(c->decomp, i)] - values[pair_start(c->decomp, j)]);
  return distance <= c->gap && !c->defective[i] && !c->defective[j] &&
         (distance == 0 || c->length[i] + c->length[j] < 1 / sqrt(EPS));
}

/* Whether W_J X_J = I for the k indices J, as far as one vector shows. */
static int is_dual(Context *context, const Decomposition *decomp, const double *length,
                   const ptrdiff_t *members, ptrdiff_t k) {
  const Mark entry = mark(context);
  const ptrdiff_t n = decomp->x.rows;
  const Matrix image = new_like(context, decomp->x, n, 1);
  Complex *back = TAKE(context, k, Complex);
  set_zero(image);
  for (ptrdiff_t a = 0; a < k; a++)
    axpy(context, n, probe_entry(a), column(decomp->x, members[a]), column(image, 0));
  for (ptrdiff_t i = 0; i < n; i++)
    for (ptrdiff_t a = 0; a < k; a++)
      back[a] += times(at(decomp->w, members[a], i), at(image, i, 0));
  int holds = 1;
  for (ptrdiff_t a = 0; a < k; a++)
    holds &=
        abs1(back[a] - probe_entry(a)) <=
        sqrt((double)k) * (BIORTHOGONAL_TOLERANCE + BIORTHOGONAL_ROUNDING * length[members[a]]);
  release(context, entry);
  return holds;
}

/* W_J <- (W_J X_J)^-1 W_J, unless that inverse is too large. */
static void match_cluster(Context *context, const Decomposition *decomp, const ptrdiff_t *members,
                          ptrdiff_t k) {
  const Mark entry = mark(context);
  const Matrix w = gather_rows(context, decomp->w, members, k);
  const Matrix x = gather_columns(context, decomp->x, members, k);
  const Matrix inverse = new_like(context, x, k, k);
  if (invert(context, product(context, w, x), inverse) && largest_entry(inverse) < MAX_INVERSE_NORM)
    scatter_rows(product(context, inverse, w), members, decomp->w);
  release(context, entry);
}

void biorthogonalise(Context *context, double norm, const Decomposition *decomp,
                     const char *defective) {
  const Mark entry = mark(context);
  const ptrdiff_t n = decomp->x.cols;
  const double *length = left_lengths(context, decomp);
  char *was_dual = TAKE(context, n, char);
  Groups groups = new_groups(context, n);
  link_where(&groups, NULL, is_close,
             &(Closeness){decomp, defective, length, BIORTHOGONAL_GAP * norm});
  for (ptrdiff_t g = 0; g < groups.count; g++) {
    const ptrdiff_t *members = group_members(&groups, g), k = group_size(&groups, g);
    was_dual[members[0]] = (char)is_dual(context, decomp, length, members, k);
    if (!was_dual[members[0]])
      match_cluster(context, decomp, members, k);
  }
  /* Each of the others is then matched with its own right vector, as its cluster may have been too
   * ill conditioned for that. */
  for (ptrdiff_t j = 0; j < n; j += width_at(decomp, j)) {
    const ptrdiff_t own[] = {j, j + 1}, width = width_at(decomp, j);
    if (!defective[j] && !was_dual[groups.root[j]] && !is_dual(context, decomp, length, own, width))
      match_cluster(context, decomp, own, width);
  }
  release(context, entry);
}
