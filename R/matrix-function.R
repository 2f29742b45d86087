#' A function of a matrix
#'
#' Computes f(x), such as the exponential, logarithm or square root of a matrix. Unlike
#' `V %*% diag(f(values)) %*% solve(V)`, it is right for defective and nearly defective matrices.
#'
#' Base R's `exp`, `sqrt` and `log`, given as such or by name, have methods of their own. So prefer
#' `matrix_function(t * x, exp)` to `matrix_function(x, function(z) exp(t * z))`. `exp` scales and
#' squares, in extra precision where squaring would cost digits. `sqrt` and `log` give the principal
#' value, from a refined Schur form, or from the eigenvalues if `x` is Hermitian and not near the
#' identity.
#'
#' For any other `f`, `x` is split as by [block_form()]. A diagonal block needs only the values of
#' `f` at its eigenvalues. So any `f` will do for a Hermitian `x`, such as `function(z) pmax(z, 0)`.
#' On other blocks, `f` is expanded in a Taylor or Chebyshev series around the eigenvalues. The
#' coefficients are Cauchy integrals, so `f` is also called at many other points. Its warnings are
#' not shown, and one on complex input counts as a failure at those points.
#'
#' `f` gets real numbers where they serve, and complex ones where it gives `NaN` for those. So a
#' negative eigenvalue under `log` or `sqrt` gives a complex result, on the branch that `f` takes.
#' An `f` that refuses complex numbers, such as `gamma`, needs a real spectrum, and loses more
#' digits on large Jordan blocks. Where `f` breaks, an eigenvalue that is 0 to within the rounding
#' of the entries counts as 0, and a ring of up to 16 eigenvalues into which rounding has scattered
#' a Jordan block counts as one. A coupling below about 1e-14 of the norm of `x` makes no Jordan
#' block. So a singular covariance matrix has a real square root, and no logarithm.
#'
#' @section Accuracy:
#' **Each entry is accurate** for `exp` of a real `x` with no negative entry off the diagonal, such
#' as a rate matrix, the adjacency matrix of a graph or a decay chain. No entry of the result is
#' negative, and each one above 1e-290 is right to 1e-12 of itself. That holds for entries of `x` up
#' to 1e20, or 1e16 from order 420 on, as long as those of `exp(t * x)` stay below 1e90 for `t` up
#' to 1. They always do for a rate matrix.
#'
#' **Zeros are exact** for every `f`: entry `[i, j]` is 0 if no path of nonzero entries of `x` leads
#' from `i` to `j`.
#'
#' **Otherwise only the norm is promised.** Unless there is a warning, the error is below 1e-10 of
#' the Frobenius norm of the result, and usually near 1e-15. That excludes an eigenvalue within
#' rounding error of a jump or a branch point of `f`. A much smaller entry may have no
#' correct digit. It usually keeps its digits if `f` takes complex numbers, one Taylor series of `f`
#' converges on all the eigenvalues, and the terms of that series do not cancel in the entry.
#'
#' A matrix that is Hermitian to within rounding gives an exactly Hermitian result, if `f` is real
#' at its eigenvalues and that does not conflict with the above.
#'
#' @section Conditions:
#' * The error `eberlein_not_analytic`, which inherits from `eberlein_input_error`, says that f(x)
#'   does not exist: `f` has no finite value at an eigenvalue, or is not analytic at one that needs
#'   its derivatives. Examples are the logarithm of a singular matrix and the square root of a
#'   nilpotent one. It carries the `eigenvalue`.
#' * A plain `eberlein_input_error` says that f(x) overflows, or that no method gave a result. The
#'   latter can happen for a large `x` far from normal, if `f` has a singularity near its
#'   eigenvalues and is not `sqrt` or `log`.
#' * The warning `eberlein_inaccurate` says that the estimated error, in the Frobenius norm, exceeds
#'   1e-10 of the result. It carries that ratio as `error`. The estimate is not a bound.
#'
#' @param x Square matrix, in any form that [eberlein()] takes; or a result of [eberlein()].
#' @param f A vectorised function of one argument, or its name. It must be analytic at the
#'   eigenvalues, unless the matrix has well-conditioned eigenvectors. It should treat each number
#'   by itself: one call gets the whole spectrum only if that is real.
#' @return A matrix with the dimnames of `x`. It is double if `x` is not complex, and `f` keeps real
#'   eigenvalues real and conjugate ones conjugate. Otherwise it is complex.
#' @seealso [block_form()]
#' @examples
#' # Two stages with equal rates: the rate matrix is defective
#' rates <- rbind(c(-1, 1, 0), c(0, -1, 1), c(0, 0, 0))
#' matrix_function(2 * rates, exp)
#'
#' # Tiny probabilities keep their digits
#' matrix_function(1e-20 * rates, exp)[1, ]
#'
#' x <- rbind(c(4, 2, 0), c(1, 4, 1), c(1, 1, 4))
#' root <- matrix_function(x, sqrt)
#' zapsmall(root %*% root)
#'
#' # The nearest positive semidefinite matrix
#' matrix_function(rbind(c(1, 2), c(2, 1)), function(z) pmax(z, 0))
#' @export
matrix_function <- function(x, f) {
  if (missing(x) || missing(f)) {
    input_error("`", if (missing(x)) "x" else "f", "` is missing. Give a matrix and a function.")
  }
  x <- matrix_or_result(x)
  f <- function_arg(f, parent.frame())
  progress <- if (interactive()) progress_line(describe_sweep)
  on.exit(if (!is.null(progress)) progress$finish())
  images <- function(z) images_of(f, z)
  found <- .Call(c_eberlein_matrix_function, x, function_kind(f), images, progress$update)
  if (found$outcome != "found") {
    no_result_error(found$outcome, f, found$eigenvalues)
  }
  if (found$error > error_limit) {
    classed_warning(
      "eberlein_inaccurate", sprintf("f(x) may be wrong by about %.0e of its norm. ", found$error),
      "It is sensitive to rounding errors, or `f` is hard to expand around close eigenvalues.",
      fields = list(error = found$error)
    )
  }
  dimnames(found$value) <- dimnames(x)
  found$value
}

#' Which functions have a method of their own
#'
#' The function itself decides, not its name: a user's own `exp` is any other function.
#'
#' @param f Function.
#' @return Integer: a `FunctionKind` of the C code.
#' @noRd
function_kind <- function(f) {
  if (identical(f, exp)) 1L else if (identical(f, sqrt)) 2L else if (identical(f, log)) 3L else 0L
}

#' Say why there is no result
#'
#' @param outcome Character string: the reason, as C names it.
#' @param f Function.
#' @param eigenvalues Double or complex vector: those at which `f` is undefined or not analytic.
#' @return Never returns: raises an `eberlein_input_error`.
#' @noRd
no_result_error <- function(outcome, f, eigenvalues) {
  switch(outcome,
    undefined = undefined_error(f, eigenvalues),
    not_analytic = not_analytic_error(
      eigenvalues, "is not analytic",
      "`x` is defective there, or nearly, so f(x) needs the derivatives of `f`."
    ),
    unresolved = input_error(
      "f(x) could not be computed: no series of `f` and no basis of `x` gave a finite result. ",
      "Its entries may be beyond the range of doubles."
    ),
    overflow = input_error(
      "f(x), or a step towards it, has entries beyond the range of doubles. Scale `x` or `f` down."
    ),
    eigenvalue_overflow = range_error()
  )
}
