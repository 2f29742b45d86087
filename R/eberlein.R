#' Eigenvalues and eigenvectors of a general matrix
#'
#' Solves the eigenvalue problem of a dense real or complex matrix by a Jacobi-type iteration. It
#' takes the place of [eigen()], and adds left eigenvectors, condition numbers and error estimates.
#'
#' @section Methods:
#' Both methods repeat the similarity transformation \eqn{A \leftarrow T^{-1} A T}{A <- T^-1 A T}
#' on one pair of index blocks after another, until A is diagonal. One pass over the pairs is a
#' sweep. T is a rotation, which diagonalises the Hermitian part B of the pivot block, times shears,
#' which lower the Frobenius norm.
#'
#' `"classic"` is Algorithms 1 and 2 of the paper. It converges under every generalized serial
#' ordering (see [is_generalized_serial()]). Eigenvalues with equal real parts leave blocks in its
#' limit; `precondition` removes them, and any that stay are solved separately.
#'
#' `"adaptive"` gives each index pair its own complex factor, which cuts the sweeps about eightfold.
#' The paper's convergence theorem does not cover it, so it turns to classic sweeps if it stalls.
#' By default it also permutes and balances the matrix first, and refines the result with residuals
#' beyond double precision. It tries single-precision sweeps first, and starts again in double
#' precision if refinement cannot make their result accurate. A large real matrix usually takes its
#' early sweeps in real arithmetic. The refinement counts as the last sweep.
#'
#' @section How far to trust the result:
#' `error` estimates, from above, the distance to the exact eigenvalues of `x` as it is stored. It
#' is not a proven bound. If the entries of `x` are themselves uncertain by a matrix of norm e, an
#' eigenvalue is uncertain by about e times its `condition`.
#'
#' The warning `eberlein_ill_conditioned` says that an `error` exceeds 1e-10 of the largest
#' eigenvalue, or that the matrix looks defective. The warning `eberlein_not_converged` says that
#' the sweeps ran out; the result is then the last iterate.
#'
#' @param x Square matrix of finite numbers: double, complex, integer or logical. A numeric data
#'   frame, a table, a single number or a `Matrix` object will do too. The order may be up to
#'   10,000; `options(eberlein.max_order =)` raises that.
#' @param symmetric Logical or `NULL`. If `TRUE`, `x` is taken to be Hermitian and only its lower
#'   triangle is used. `NULL` tests whether `x` is Hermitian up to rounding errors, relative to its
#'   size. A Hermitian matrix gets real values in decreasing order, and orthonormal vectors.
#' @param only.values Logical: leave out the vectors? Refinement needs them internally, so this
#'   saves little time. With `refine = FALSE` and no `start` they are not formed, and `error` is
#'   `NA`.
#' @param method Character string: `"adaptive"` or `"classic"`.
#' @param block_size Whole number: the size of the blocks, of which the last may be short. Or a
#'   vector of sizes that sum to the order. The default is 16; 1 gives the element-wise method.
#'   Blocks of several hundred are slow, and an interrupt waits for the pair in hand.
#' @param ordering The order of the block pairs in a sweep: `"row"`, `"column"`, `"parallel"`, a
#'   [pivot_ordering()], or anything that [as_pivot_ordering()] takes. The default is `"parallel"`
#'   for the adaptive method and `"row"` for the classic one.
#' @param precondition Character string or complex number: whether to iterate on `d * x`, so that
#'   the real parts of the eigenvalues differ. `"before"` does so from the start, `"after"` only
#'   once a first run has left blocks, and `"none"` never. Their d is fixed, and is replaced by
#'   another if blocks remain. A number is used as d from the start. The default is `"none"` for
#'   the adaptive method and `"before"` for the classic one.
#' @param start A result of `eberlein()` or [eigen()] for a nearby matrix, or a matrix of
#'   approximate eigenvectors. It saves time and costs no accuracy. A start that is singular or of
#'   no help is ignored, as is one for a matrix that `balance` splits into diagonal blocks.
#' @param control List from [eberlein_control()].
#' @return A list of class `c("eberlein", "eigen")`:
#' \describe{
#'   \item{`values`}{The eigenvalues by decreasing modulus; among equal moduli, the larger real
#'     part and then the positive imaginary part come first. They are double if `x` is real with a
#'     real spectrum, or Hermitian. A real `x` gives exact conjugate pairs.}
#'   \item{`vectors`}{The eigenvectors, as columns of length 1 whose largest entry is real and
#'     positive. With `refine` they are orthonormal for a normal matrix. `NULL` with `only.values`.}
#'   \item{`left`}{The left eigenvectors as columns, scaled so that `Conj(t(left)) %*% vectors` is
#'     the identity. A defective matrix has no such scaling, and gets very long columns instead.
#'     `NULL` with `only.values`.}
#'   \item{`condition`}{Per eigenvalue, the length of its column of `left`. It stops growing near
#'     1e270. `NA` with `only.values`.}
#'   \item{`residual`}{Per eigenpair, the length of `x v - lambda v` over the Frobenius norm of
#'     `x`. `NA` with `only.values`.}
#'   \item{`error`}{Per eigenvalue, an estimate from above of its absolute error.}
#'   \item{`converged`, `sweeps`}{Whether the iteration converged, and the sweeps that it took.}
#'   \item{`history`}{A data frame with a row per `sweep`, from 0. Its other columns are Frobenius
#'     norms for the matrix A under iteration, after balancing and preconditioning: `off_a` of the
#'     off-diagonal part, `off_b` of that of the Hermitian part, `commutator` of `A A* - A* A`
#'     (`NA` unless the history is `"full"`), and `norm` of A.}
#'   \item{`limit`, `blocks`}{The last A, and a list with the indices of each of its diagonal
#'     blocks larger than 1. If `balance` finds a block triangular form, `limit` and `history` cover
#'     its diagonal blocks only, so a triangular `x` takes no sweep.}
#'   \item{`defective`}{Whether the matrix looks defective.}
#'   \item{`input`}{`x` as a plain matrix.}
#'   \item{`settings`}{A list of the settings used, defaults included. Its `d` is the factor that
#'     was applied, and its `start` is `"warm"` if the start was used and `"cold"` if not.}
#'   \item{`format`}{The version of this layout, 1.}
#' }
#' @references E. Begović Kovač and A. Perković (2025). On the block Eberlein diagonalization
#'   method. \doi{10.48550/arXiv.2504.00740}
#' @seealso [plot.eberlein()] and [summary.eberlein()] for the result; [eberlein_track()] and
#'   [eberlein_batch()] for many matrices.
#' @examples
#' x <- matrix(c(2, 1, 0, -1, 3, 4, 1, 0, 5), 3)
#' fit <- eberlein(x)
#' fit
#' fit$error
#'
#' # A nearby matrix, from the last result
#' eberlein(x + 1e-4, start = fit)$values
#'
#' # The method as published, element by element
#' classic <- eberlein(x, method = "classic", block_size = 1)
#' plot(classic)
#' @export
eberlein <- function(x, symmetric = NULL, only.values = FALSE, method = c("adaptive", "classic"),
                     block_size = NULL, ordering = NULL, precondition = NULL, start = NULL,
                     control = eberlein_control()) {
  if (missing(x)) {
    input_error("`x` is missing. Give a square matrix.")
  }
  x <- as_square_matrix(x)
  if (!missing(control)) {
    control <- control_arg(control)
  }
  settings <- resolve_settings(
    nrow(x), control, symmetric, only.values, method, block_size, ordering, precondition
  )
  start <- start_vectors(start, nrow(x))
  progress <- if (control$progress) progress_line(describe_sweep)
  on.exit(if (control$progress) progress$finish())

  fit <- solve_matrix(x, start, settings, progress$update)
  may_replace <- settings$precondition != "none" && is.character(or_default(precondition, ""))
  for (d in if (may_replace) default_factors[-1L]) {
    if (length(fit$blocks) > 0L) {
      settings$d <- d
      fit <- solve_matrix(x, start, settings, progress$update)
    }
  }
  warn_if_doubtful(fit)
  fit
}

#' Run the solver once
#'
#' @param x Square double or complex matrix of finite numbers.
#' @param start Matrix of approximate eigenvectors, or `NULL`.
#' @param settings List from `resolve_settings()`.
#' @param progress Function that C calls after each sweep, or `NULL`.
#' @return An `eberlein` object.
#' @noRd
solve_matrix <- function(x, start, settings, progress) {
  # A thread needs a pivot, two blocks, of its own.
  settings$threads <- min(settings$threads, max(1L, nrow(x) %/% (2L * default_block_size)))
  raw <- .Call(c_eberlein_solve, x, start, solver_settings(settings, progress))
  if (!all(is.finite(Mod(raw$values)))) {
    input_error("`x` has an eigenvalue beyond the range of doubles. Scale `x` down.")
  }
  new_eberlein(raw, x, settings)
}
