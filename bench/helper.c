/* What the benchmarks need from C: OpenBLAS's thread count, a clean heap, and a loop over zgeev. */
#define _GNU_SOURCE
#define USE_FC_LEN_T
#define R_NO_REMAP
#include <dlfcn.h>
#include <string.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include <Rinternals.h>
#include <R_ext/Lapack.h>

/* Returns whether OpenBLAS is loaded. */
SEXP set_openblas_threads(SEXP count) {
  void (*set)(int) = NULL;
  *(void **)&set = dlsym(RTLD_DEFAULT, "openblas_set_num_threads");
  if (set)
    set(Rf_asInteger(count));
  return Rf_ScalarLogical(set != NULL);
}

SEXP openblas_description(void) {
  const char *(*describe)(void) = NULL;
  *(void **)&describe = dlsym(RTLD_DEFAULT, "openblas_get_config");
  return Rf_mkString(describe ? describe() : "");
}

/* Returns free pages to the system, so that their reuse counts as new memory. */
SEXP trim_heap(void) {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
  return R_NilValue;
}

/* The eigenvalues and right vectors of each matrix of a complex array, with one workspace. */
SEXP zgeev_loop(SEXP x) {
  const int *dim = INTEGER(Rf_getAttrib(x, R_DimSymbol));
  const int n = dim[0], length = 66 * n;
  const size_t entries = (size_t)n * (size_t)n;
  const SEXP values = PROTECT(Rf_allocMatrix(CPLXSXP, n, dim[2]));
  const SEXP vectors = PROTECT(Rf_alloc3DArray(CPLXSXP, n, n, dim[2]));
  Rcomplex *a = (Rcomplex *)R_alloc(entries + (size_t)length, sizeof(Rcomplex));
  double *real_work = (double *)R_alloc(2 * (size_t)n, sizeof(double));
  for (size_t k = 0; k < (size_t)dim[2]; k++) {
    int info = 0;
    memcpy(a, COMPLEX(x) + k * entries, entries * sizeof(Rcomplex));
    F77_CALL(zgeev)
    ("N", "V", &n, a, &n, COMPLEX(values) + k * (size_t)n, NULL, &n, COMPLEX(vectors) + k * entries,
     &n, a + entries, &length, real_work, &info FCONE FCONE);
  }
  UNPROTECT(2);
  return values;
}
