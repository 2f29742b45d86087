#' Eigenvalues and eigenvectors of a matrix pencil
#'
#' Solves the generalized problem `a v = lambda b v` for dense real or complex matrices. A singular
#' `b` gives infinite eigenvalues.
#'
#' The rows and columns are scaled by powers of two. Then `solve(b, a)` is formed in extra precision
#' and goes to the solver of [eberlein()]. If `b` is singular or ill conditioned,
#' `solve(sigma * b - a, b)` takes its place, for a shift `sigma` at or near 0. The precision rises
#' until each eigenvalue is right to its last bits, or at standard `effort` a budget is spent.
#'
#' @section Definite pairs:
#' If `a` and `b` are Hermitian and `b` is positive definite, `values` are double and in decreasing
#' order, and `Conj(t(vectors)) %*% b %*% vectors` is the identity. For a negative definite `b` it
#' is minus the identity. Any other Hermitian pair may have complex eigenvalues.
#'
#' @section Infinite eigenvalues and singular pencils:
#' An eigenvalue is `Inf` if its reciprocal is zero to within its error. The matrices count as they
#' are stored, so a `b` that is singular only up to rounding gives huge finite values instead, near
#' 1e16 times `norm(a) / norm(b)`.
#'
#' If `a - lambda * b` is singular for every `lambda`, exactly or to within the rounding of the
#' entries, there is an error of class `eberlein_singular_pencil`, which inherits from
#' `eberlein_input_error`. Entries with at most 40 significant bits count as exact.
#'
#' The warnings are those of [eberlein()]. A Jordan chain at infinity, as in a
#' differential-algebraic system of index 2 or more, is defective like any other.
#'
#' @param a,b Square matrices of one order, of any kind that [eberlein()] takes.
#' @param ... By name, any of `symmetric`, `only.values`, `k`, `which` and `control`, as for
#'   [eberlein()]. `symmetric` speaks of both matrices. `k` saves no time. Of `control`, only
#'   `effort`, `threads`, `kernel` and `progress` may be set.
#' @return A list of class `"eberlein_pencil"`:
#' \describe{
#'   \item{`values`}{The eigenvalues, in the order and type of [eberlein()]. `Inf` comes first.}
#'   \item{`vectors`}{The eigenvectors, as columns whose largest entry is real and positive. They
#'     have length 1, unless the pair is definite. They keep the row names of `a`, or else of `b`.
#'     `NULL` with `only.values`.}
#'   \item{`left`}{The left eigenvectors as columns, scaled so that
#'     `Conj(t(left)) %*% b %*% vectors` is the identity for the finite eigenvalues. For the
#'     infinite ones `a` takes the place of `b`. A defective eigenvalue gets very long columns
#'     instead. `NULL` with `only.values`.}
#'   \item{`condition`}{Per eigenvalue, the product of the lengths of its two vectors. Changes of
#'     norm e in `a` and f in `b` move it by up to about `condition * (e + Mod(lambda) * f)`. `NA`
#'     with `only.values`.}
#'   \item{`residual`}{Per eigenpair, the length of `a v - lambda b v` for a unit `v`, over
#'     `norm(a) + Mod(lambda) * norm(b)` in the Frobenius norm. `NA` with `only.values`.}
#'   \item{`error`}{Per eigenvalue, an estimate from above of its absolute error. For `Inf` it is
#'     that of the reciprocal.}
#'   \item{`converged`, `sweeps`}{Whether every eigenvalue got a finite `error`, and the sweeps over
#'     all attempts.}
#'   \item{`defective`, `cluster`, `format`}{As for [eberlein()].}
#'   \item{`doubtful`}{Per eigenvalue, whether it is defective, or its `error` exceeds 1e-10 of both
#'     itself and `scale`.}
#'   \item{`scale`}{The size of an ordinary eigenvalue: about `norm(a) / norm(b)` after scaling.}
#'   \item{`a`, `b`}{The inputs as plain matrices.}
#'   \item{`settings`}{A list of the settings used. Its `symmetric` tells whether the pair was
#'     solved as a definite one.}
#' }
#' @seealso [print.eberlein_pencil()]
#' @examples
#' # The modes of three masses on springs
#' stiffness <- rbind(c(2, -1, 0), c(-1, 2, -1), c(0, -1, 1))
#' mass <- diag(c(2, 2, 1))
#' modes <- eberlein_pencil(stiffness, mass)
#' modes
#' zapsmall(t(modes$vectors) %*% mass %*% modes$vectors)
#'
#' # A node without mass has an infinite eigenvalue
#' eberlein_pencil(stiffness, diag(c(2, 0, 1)))$values
#' @export
eberlein_pencil <- function(a, b, ...) {
  if (missing(a) || missing(b)) {
    input_error("`", if (missing(a)) "a" else "b", "` is missing. Give two square matrices.")
  }
  a <- as_square_matrix(a, "a")
  b <- as_square_matrix(b, "b")
  if (nrow(a) != nrow(b)) {
    input_error("`a` and `b` must have the same order, not ", nrow(a), " and ", nrow(b), ".")
  }
  arguments <- list(...)
  check_names(arguments, pencil_arguments, "After `a` and `b`, eberlein_pencil()")
  control <- pencil_control(arguments[["control"]])
  arguments$control <- control
  settings <- do.call(resolve_settings, c(list(nrow(a)), arguments), quote = TRUE)
  settings$threads <- thread_count(settings$threads, nrow(a))
  progress <- if (control$progress) progress_line(describe_sweep)
  on.exit(if (control$progress) progress$finish())
  pair <- if (is.complex(a) == is.complex(b)) list(a, b) else list(a + 0i, b + 0i)
  if (is.null(rownames(a)) && !is.null(rownames(b))) {
    rownames(pair[[1L]]) <- rownames(b)
  }
  found <- .Call(
    c_eberlein_solve_pencil, pair[[1L]], pair[[2L]], solver_settings(settings, progress$update)
  )
  checked_pencil(found, a, b)
}

pencil_arguments <- c("symmetric", "only.values", "k", "which", "control")

#' Check the `control` of a pencil
#'
#' @param control The user's argument, or `NULL`.
#' @return A list with the fields of [eberlein_control()].
#' @noRd
pencil_control <- function(control) {
  usual <- unclass(eberlein_control())
  if (is.null(control)) {
    return(usual)
  }
  control <- unclass(control_arg(control))
  for (name in setdiff(names(usual), c("effort", "threads", "kernel", "progress"))) {
    if (!identical(control[[name]], usual[[name]])) {
      input_error(
        "`", name, "` in `control` does not apply to a pencil; leave it out. Only `effort`, ",
        "`threads`, `kernel` and `progress` do."
      )
    }
  }
  control
}
