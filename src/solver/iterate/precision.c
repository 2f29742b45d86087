/* Between double and single precision. */
#include "sweep.h"

typedef struct {
  Matrix wide;
  Planes single;
  double scale;
} Conversion;

static void narrow_column(void *data, ptrdiff_t j, int thread) {
  const Conversion c = *(const Conversion *)data;
  const Column x = column(c.wide, j);
  float *re = (float *)c.single.re + j * c.single.ld, *im = (float *)c.single.im + j * c.single.ld;
  (void)thread;
  for (ptrdiff_t i = 0; i < c.wide.rows; i++) {
    re[i] = (float)(c.scale * x.re[i]);
    im[i] = (float)(c.scale * x.im[i]);
  }
}

Planes narrow(Context *context, Matrix a, double scale) {
  const ptrdiff_t ld = leading_dimension(a.rows, sizeof(float));
  float *data = take_raw(context, 2 * ld * a.cols, sizeof(float));
  Conversion c = {a, {data, data + ld * a.cols, ld}, scale};
  for_columns(context, a.rows, a.cols, narrow_column, &c);
  return c.single;
}

static void widen_column(void *data, ptrdiff_t j, int thread) {
  const Conversion c = *(const Conversion *)data;
  const float *re = (float *)c.single.re + j * c.single.ld,
              *im = (float *)c.single.im + j * c.single.ld;
  (void)thread;
  for (ptrdiff_t i = 0; i < c.wide.rows; i++)
    put(c.wide, i, j, make_complex(c.scale * re[i], c.scale * im[i]));
}

void widen(Context *context, Planes from, double scale, Matrix a) {
  Conversion c = {a, from, scale};
  for_columns(context, a.rows, a.cols, widen_column, &c);
}
