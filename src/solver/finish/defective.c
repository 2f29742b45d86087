/* A test for Jordan blocks. A repeated eigenvalue with a full set of vectors has condition numbers
 * like the norm of its spectral projector. Near a Jordan block they are far larger, and cancel. */
#include "finish.h"

/* A rounded Jordan block of order 2 has a ratio near eps^(-1/2) = 7e7, and higher orders more. */
static const double CANCELLATION = 1e4;
/* Above this condition number the projector is lost in rounding errors, and is not consulted. */
static const double LARGEST_PROJECTOR = 1e9;
/* The perturbation, in eps ||A||, under which eigenvalues count as able to merge. */
static const double MERGING = 16;

/* ||V_C W_C g|| for a generic g with entries of modulus 1: about ||V_C W_C||. */
static double projector_norm(Context *context, const Eigensystem *system, const ptrdiff_t *members,
                             ptrdiff_t k) {
  const ptrdiff_t n = system->right.rows;
  const Matrix image = new_matrix(context, n, 1);
  set_zero(image);
  for (ptrdiff_t a = 0; a < k; a++) {
    Complex along = 0;
    for (ptrdiff_t i = 0; i < n; i++)
      along += at(system->left, members[a], i) * generic_entry(i);
    axpy(context, n, along, column(system->right, members[a]), column(image, 0));
  }
  return larger(frobenius(context, image), 1);
}

int looks_defective(Context *context, Matrix a, const Eigensystem *system) {
  const Mark entry = mark(context);
  const ptrdiff_t n = a.rows;
  const double *condition = row_norms(context, system->left);
  const double worst = largest_of(condition, n), reach = MERGING * EPS * frobenius(context, a);
  int defective = worst > 1 / EPS;
  if (worst > LEAST_DEFECTIVE_CONDITION && !defective) {
    Groups groups = new_groups(context, n);
    for (ptrdiff_t j = 0; j < n; j++)
      for (ptrdiff_t i = 0; i < j; i++)
        if (modulus(system->values[i] - system->values[j]) <=
            system->error[i] + system->error[j] + reach * smaller(condition[i], condition[j]))
          link_indices(&groups, i, j);
    list_groups(&groups);
    for (ptrdiff_t g = 0; g < groups.count; g++) {
      const ptrdiff_t *members = group_members(&groups, g), k = group_size(&groups, g);
      const double whole = projector_norm(context, system, members, k);
      for (ptrdiff_t c = 0; c < k; c++)
        defective |= condition[members[c]] > smaller(CANCELLATION * whole, LARGEST_PROJECTOR);
    }
  }
  release(context, entry);
  return defective;
}
