/* Between double and single precision. */
#include "sweep.h"

Planes narrow(Context *context, Matrix a, double scale) {
  const ptrdiff_t ld = leading_dimension(a.rows, sizeof(float));
  float *re = take_raw(context, 2 * ld * a.cols, sizeof(float)), *im = re + ld * a.cols;
  for (ptrdiff_t j = 0; j < a.cols; j++) {
    for (ptrdiff_t i = 0; i < a.rows; i++) {
      re[i + j * ld] = (float)(scale * a.re[i + j * a.ld]);
      im[i + j * ld] = (float)(scale * a.im[i + j * a.ld]);
    }
  }
  return (Planes){re, im, ld};
}

void widen(Planes from, double scale, Matrix a) {
  const float *re = from.re, *im = from.im;
  for (ptrdiff_t j = 0; j < a.cols; j++)
    for (ptrdiff_t i = 0; i < a.rows; i++)
      put(a, i, j, make_complex(scale * re[i + j * from.ld], scale * im[i + j * from.ld]));
}
