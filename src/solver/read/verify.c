/* Residuals against A itself, and inverse iteration for the vectors that fail them. */
#include "read.h"
#include "shifted.h"

#include "../exact/residual.h"

enum { MOST_MOVES = 40 };
/* The shift for a repeated value is at most this share of the gap to the next. */
static const double OFFSET_SHARE = 1e-4;
/* A left vector of a value in doubt is kept up to this residual, over ||A||. */
static const double USELESS_LEFT = 1e-8;
/* Up to this norm of W, inverting X is a sound way to it. */
static const double LARGEST_INVERTIBLE = 1e11;

void residual_norms(Context *context, Matrix a, const Form *form, const char *wanted,
                    double *norms) {
  for (ptrdiff_t first = 0, end = 0; first < a.rows; first = ++end) {
    while (end < a.rows && wanted[end])
      end++;
    if (end == first)
      continue;
    form_residual(context, a, columns_of(form->x, first, end - first), form->values + first, 0,
                  columns_of(form->t, first, end - first));
    for (ptrdiff_t j = first; j < end; j += width_at(form, j)) {
      const Matrix x = columns_of(form->x, j, width_at(form, j));
      const double norm = frobenius(context, columns_of(form->t, j, x.cols));
      norms[j] = norms[j + x.cols - 1] = frobenius(context, x) > 0.5 ? norm : INFINITY;
    }
  }
}

typedef struct {
  Shifted shifted;
  Matrix x, u, best; /* single columns, in the coordinates of H */
} Seeker;

static Seeker open_seeker(Context *context, Matrix a, const Form *form) {
  ptrdiff_t zeros = 0;
  for (ptrdiff_t j = 0; j < a.rows; j++)
    zeros += form->values[j] == 0;
  const Shifted shifted = open_shifted(context, a, zeros);
  const Matrix columns = new_matrix(context, a.rows, 3);
  return (Seeker){shifted, columns_of(columns, 0, 1), columns_of(columns, 1, 1),
                  columns_of(columns, 2, 1)};
}

/* x <- Q* from, at unit length, with a trace of every direction so that none is missed. */
static void enter(Context *context, const Seeker *s, Matrix from, ptrdiff_t seed) {
  const ptrdiff_t n = from.rows;
  const double length = frobenius(context, from);
  const int usable = length >= DBL_MIN && isfinite(length);
  copy_matrix(from, s->x);
  apply_q(context, &s->shifted, 1, s->x);
  for (ptrdiff_t i = 0; i < n; i++)
    put(s->x, i, 0,
        1e-8 * creal(generic_entry(i + seed * n)) + (usable ? at(s->x, i, 0) / length : 0));
  scale_matrix(s->x, 1 / frobenius(context, s->x));
}

/* Leaves in `best` the vector of least residual. If even that is above the goal, the value moves
 * by Newton steps on the least singular value, by no more than `error`. Returns the residual. */
static double least_residual(Context *context, const Seeker *s, double goal, int real,
                             Complex *value, double error) {
  const ptrdiff_t n = s->x.rows;
  /* An offset shift favours no vector of a repeated eigenvalue, so they stay independent. */
  set_shift(context, &s->shifted, *value + goal / 2);
  double least = solve_shifted(context, &s->shifted, 0, s->x) + goal / 2;
  copy_matrix(s->x, s->best);
  const Complex origin = *value;
  Complex shift = origin;
  for (int move = 0; move < MOST_MOVES && least > goal && modulus(shift - origin) <= error;
       move++) {
    double sigma = 0;
    set_shift(context, &s->shifted, shift);
    for (int pass = 0; pass < 2; pass++) {
      solve_shifted(context, &s->shifted, 1, s->x);
      copy_matrix(s->x, s->u);
      sigma = solve_shifted(context, &s->shifted, 0, s->x);
    }
    if (sigma < least) {
      least = sigma;
      *value = shift;
      copy_matrix(s->x, s->best);
    }
    const Complex step = sigma / dot(context, n, column(s->u, 0), column(s->x, 0));
    shift += real ? creal(step) : step;
  }
  return least;
}

/* z <- the conjugate of the left vector of atom j. */
static void get_left(const Form *form, ptrdiff_t j, Matrix z) {
  for (ptrdiff_t i = 0; i < z.rows; i++)
    put(z, i, 0, conj(parts_at(columns_of(form->w, i, 1), j, width_at(form, j)).upper));
}

/* The way back, scaled so that its product with the right vector is 1, as far as the range allows.
 */
static void put_left(const Context *context, Matrix z, const Form *form, ptrdiff_t j) {
  const int width = width_at(form, j);
  const double least = ldexp(1, -LARGEST_LEFT_EXPONENT), length = frobenius(context, z);
  if (length >= DBL_MIN && length <= DBL_MAX)
    scale_matrix(z, 1 / length);
  const Complex cosine =
      dot(context, z.rows, column(z, 0), column(atom_column(form->x, j, width), 0));
  const Complex factor = 1 / (abs1(cosine) > least ? cosine : least);
  for (ptrdiff_t i = 0; i < z.rows; i++) {
    const Complex entry = times(factor, conj(at(z, i, 0)));
    put_parts(columns_of(form->w, i, 1), j, width, (Parts){entry, width == 2 ? conj(entry) : 0});
  }
}

static int is_repeated(const Form *form, ptrdiff_t j) {
  for (ptrdiff_t i = 0; i < form->x.cols; i++)
    if (i != j && form->values[i] == form->values[j])
      return 1;
  return 0;
}

/* Inverse iteration would turn all vectors of a repeated value the same way. Each takes a Newton
 * step instead: x <- x - (A - sigma)^-1 r, for an accurate residual r and sigma just off the value.
 */
static void purify(Context *context, const Seeker *s, Matrix a, const Form *form, ptrdiff_t j) {
  const Matrix x = atom_column(form->x, j, width_at(form, j));
  double offset = sqrt(EPS) * s->shifted.norm;
  for (ptrdiff_t i = 0; i < form->x.cols; i++)
    if (form->values[i] != form->values[j])
      offset = smaller(OFFSET_SHARE * abs1(form->values[i] - form->values[j]), offset);
  form_residual(context, a, x, form->values + j, 1, s->x);
  apply_q(context, &s->shifted, 1, s->x);
  set_shift(context, &s->shifted, form->values[j] + offset);
  const double length = 1 / solve_shifted(context, &s->shifted, 0, s->x);
  apply_q(context, &s->shifted, 0, s->x);
  if (length < 1)
    add_matrix(context, -length, s->x, x);
  scale_matrix(x, 1 / frobenius(context, x));
}

/* W_J <- (W_J X_J)^-1 W_J for the indices J of the value j and its conjugate. */
static void match_repeated(Context *context, const Form *form, ptrdiff_t j) {
  const Mark entry = mark(context);
  ptrdiff_t *members = TAKE(context, form->x.cols, ptrdiff_t), k = 0;
  for (ptrdiff_t i = 0; i < form->x.cols; i++)
    if (form->values[atom_of(form, i)] == form->values[j])
      members[k++] = i;
  const Matrix overlap = product(context, gather_rows(context, form->w, members, k),
                                 gather_columns(context, form->x, members, k));
  const Matrix inverse = new_like(context, overlap, k, k);
  if (invert(context, overlap, inverse) && largest_entry(inverse) < LARGEST_INVERTIBLE)
    transform_rows(context, inverse, members, form->w);
  release(context, entry);
}

static int seek_right(Context *context, const Seeker *s, const Form *form, ptrdiff_t j,
                      int defective, double tolerance, double norm) {
  const int width = width_at(form, j);
  const Matrix x = atom_column(form->x, j, width);
  Complex value = form->values[j];
  enter(context, s, x, defective ? 0 : j);
  if (least_residual(context, s, tolerance / 2, is_real(x), &value,
                     is_repeated(form, j) ? 0 : form->error[j]) >= norm)
    return 0;
  apply_q(context, &s->shifted, 0, s->best);
  copy_matrix(s->best, x);
  /* A pair may cross the real axis; its conjugate serves as well. */
  if (width == 2 && cimag(value) < 0)
    scale_matrix(imaginary_part(x), -1);
  set_atom(form, j, width, value, form->error[j] + modulus(value - form->values[j]));
  get_left(form, j, s->u);
  put_left(context, s->u, form, j);
  return 1;
}

static double residual_of(Context *context, Matrix a, const Form *atom) {
  const Matrix r = columns_of(atom->t, 0, atom->x.cols);
  form_residual(context, a, atom->x, atom->values, 0, r);
  return frobenius(context, atom->x) > 0.5 ? frobenius(context, r) : INFINITY;
}

int verify_right(Context *context, Matrix a, const Form *form, const char *wanted,
                 const char *defective, double tolerance, double *norms) {
  const Mark entry = mark(context);
  Seeker seeker = {0};
  char *purified = TAKE(context, a.rows, char);
  int changed = 0;
  for (ptrdiff_t j = 0; j < a.rows; j += width_at(form, j)) {
    if (!wanted[j] || norms[j] <= tolerance)
      continue;
    if (seeker.x.rows == 0)
      seeker = open_seeker(context, a, form);
    const int width = width_at(form, j);
    const Form atom = {
        .x = columns_of(form->x, j, width), .t = form->t, .values = form->values + j};
    purified[j] = !defective[j] && is_repeated(form, j);
    if (purified[j]) {
      purify(context, &seeker, a, form, j);
      norms[j] = residual_of(context, a, &atom);
    }
    if (norms[j] > tolerance &&
        seek_right(context, &seeker, form, j, defective[j], tolerance, norms[j]))
      norms[j] = residual_of(context, a, &atom);
    norms[j + width - 1] = norms[j];
    changed = 1;
  }
  for (ptrdiff_t j = 0; j < a.rows; j++) {
    if (purified[j])
      match_repeated(context, form, j);
    for (ptrdiff_t i = a.rows - 1; i > j && purified[j]; i--)
      purified[i] &= form->values[i] != form->values[j];
  }
  release(context, entry);
  return changed;
}

/* Per index, ||w A - lambda w|| / ||w||, as a new array. T is scratch. */
static double *left_residuals(Context *context, Matrix a, const Form *form) {
  Form residual = *form;
  residual.w = form->t;
  scale_rows(form, form->values, form->w, residual.w);
  multiply_add(context, -1, form->w, a, residual.w);
  double *size = left_lengths(context, &residual);
  const double *length = left_lengths(context, form);
  for (ptrdiff_t j = 0; j < a.rows; j++)
    size[j] = smaller(size[j] / length[j], INFINITY);
  return size;
}

/* X may be better conditioned as it stands than the basis that W came through. */
static int try_inverse(Context *context, Matrix a, const Form *form, double *residual) {
  const Mark entry = mark(context);
  Form other = *form;
  other.w = new_like(context, form->w, a.rows, a.rows);
  copy_matrix(form->x, form->t);
  int better = invert_destructively(context, form->t, other.w) &&
               frobenius(context, other.w) < LARGEST_INVERTIBLE;
  if (better) {
    const double *found = left_residuals(context, a, &other);
    better = largest_of(found, a.rows) < largest_of(residual, a.rows);
    if (better) {
      copy_matrix(other.w, form->w);
      memcpy(residual, found, (size_t)a.rows * sizeof(double));
    }
  }
  release(context, entry);
  return better;
}

void verify_left(Context *context, Matrix a, const Form *form, const char *wanted,
                 const char *defective, double tolerance) {
  const Mark entry = mark(context);
  const double norm = frobenius(context, a);
  double *residual = left_residuals(context, a, form);
  Seeker seeker = {0};
  int inverted = 0;
  for (ptrdiff_t j = 0; j < a.rows; j += width_at(form, j)) {
    const int sound = !defective[j] && form->error[j] <= tolerance;
    const double allowed = sound && !is_repeated(form, j) ? tolerance : USELESS_LEFT * norm;
    if (wanted[j] && residual[j] > (sound ? tolerance : allowed) && !inverted++)
      try_inverse(context, a, form, residual);
    if (!wanted[j] || residual[j] <= allowed)
      continue;
    if (seeker.x.rows == 0)
      seeker = open_seeker(context, a, form);
    enter(context, &seeker, atom_column(form->x, j, width_at(form, j)), j);
    approach_left(context, &seeker.shifted, form->values[j], seeker.x);
    apply_q(context, &seeker.shifted, 0, seeker.x);
    put_left(context, seeker.x, form, j);
  }
  release(context, entry);
}
