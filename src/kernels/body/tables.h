/* The kernel source, included once per instruction set and precision. The including file defines
 * VECTOR_BYTES and SWEEP_TABLE, and perhaps TARGET and either DENSE_TABLE or SINGLE_PRECISION. */
#include "simd.h"
#include "product.h"
#include "tile.h"
#include "pair.h"
#include "pivot.h"
#include "square.h"
#include "twins.h"
#include "stages.h"
#include "real_pivot.h"
#include "quarters.h"
#include "padded.h"
#include "defer.h"
#include "measure.h"
#include "multiply.h"

const SweepKernels SWEEP_TABLE = {sizeof(real),     measure,        solve_pivot,   update,
                                  solve_real_pivot, solve_deferred, update_padded, sweep_small,
                                  transpose,        multiply};

#ifdef DENSE_TABLE
#include "columns.h"
#include "triangle.h"
#include "exact.h"
#include "lanes.h"

const DenseKernels DENSE_TABLE = {LANES,      axpy,  dot,       mix,           factor_leaf,
                                  solve_leaf, slice, add_exact, combine_exact, solve_lanes};
#endif
