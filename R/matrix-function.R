# The values of `max_condition` to try, in turn. The first costs two digits at most. A block on
# which that leaves `f` inaccurate is split by the next.
condition_ladder <- c(1e2, 1e4, 1e6, 1e9, 1e12)

# A relative error for which no better way is looked for.
good_error <- 64 * 2^-52

#' A function of a matrix
#'
#' Computes f(x), such as the exponential, logarithm or square root of a matrix. Unlike
#' `V %*% diag(f(values)) %*% solve(V)`, it is right for defective and nearly defective matrices.
#'
#' `x` is split by [block_form()]. A diagonal block needs only the values of `f` at its eigenvalues.
#' So any `f` will do for a Hermitian `x`, such as `function(z) pmax(z, 0)`. On other blocks, `f` is
#' expanded in a Taylor or Chebyshev series around the eigenvalues. The coefficients are Cauchy
#' integrals, so `f` is also called at many points nearby, and its warnings are not shown.
#'
#' `f` gets real numbers where they serve, and complex ones where it gives `NaN` for those. So a
#' negative eigenvalue under `log` or `sqrt` gives a complex result, on the branch that `f` takes.
#' An `f` that refuses complex numbers, such as `gamma`, needs a real spectrum, and loses more
#' digits on large Jordan blocks. An eigenvalue that is 0 to within the rounding of the entries
#' counts as 0, and a ring of eigenvalues into which rounding has scattered a Jordan block counts as
#' one.
#'
#' @section Conditions:
#' * The error `eberlein_not_analytic`, which inherits from `eberlein_input_error`, says that `f`
#'   has no finite value at an eigenvalue, or is not analytic at one that needs its derivatives.
#'   Examples are the logarithm of a singular matrix and the square root of a nilpotent one. It
#'   carries the `eigenvalue`.
#' * The warning `eberlein_inaccurate` says that the estimated error, in the Frobenius norm, exceeds
#'   1e-10 of the result. It carries that ratio as `error`. The estimate is not a bound.
#'
#' @param x Square matrix, in any form that [eberlein()] takes; or a result of [eberlein()].
#' @param f A vectorised function of one argument, or its name. It must be analytic at the
#'   eigenvalues, unless the matrix has well-conditioned eigenvectors.
#' @return A matrix with the dimnames of `x`. It is double if `x` is, and `f` keeps real eigenvalues
#'   real and conjugate ones conjugate.
#' @seealso [block_form()]
#' @examples
#' # Two stages with equal rates: the rate matrix is defective
#' rates <- rbind(c(-1, 1, 0), c(0, -1, 1), c(0, 0, 0))
#' matrix_function(2 * rates, exp)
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
  found <- function_by_blocks(unname(x), f, condition_ladder)
  if (is.null(found$value)) {
    not_analytic_error(
      found$eigenvalue, "is not analytic",
      "`x` lacks a sound set of eigenvectors there, so f(x) needs the derivatives of `f`."
    )
  }
  if (!all(is.finite(found$value))) {
    input_error("f(x) has entries beyond the range of doubles. Scale `x` or `f` down.")
  }
  error <- found$error / frobenius(found$value)
  if (isTRUE(error > error_limit)) {
    classed_warning(
      "eberlein_inaccurate", sprintf("f(x) may be wrong by about %.0e of its norm. ", error),
      "It is sensitive to rounding errors, or `f` is hard to expand around close eigenvalues.",
      fields = list(error = error)
    )
  }
  dimnames(found$value) <- dimnames(x)
  found$value
}

#' f(A) = V diag(f(B_1), ..., f(B_m)) W, from a block form of A
#'
#' @param a Square double or complex matrix.
#' @param f Function.
#' @param ladder Double vector: the values of `max_condition` still to try.
#' @param form A block form of `a` for the first of them.
#' @param inherited Number: the norm of the errors in `a`, if it is a block of a larger matrix.
#' @return An estimate, which is a list: the matrix `value`, and its `error` in the Frobenius norm.
#'   If `f` is not analytic at an `eigenvalue` that needs it, `value` is `NULL` and `error` is
#'   `Inf`.
#' @noRd
function_by_blocks <- function(a, f, ladder, form = block_form(a, ladder[[1L]]), inherited = 0) {
  if (length(form$blocks) == 1L) {
    # With nothing to split, a change of basis would only add rounding errors.
    form[c("basis", "inverse", "blocks")] <- list(diag(nrow(a)), diag(nrow(a)), list(a))
  }
  # What a change in the last bit of each entry does to an eigenvalue, but no more than to A.
  spread <- Mod(a) %*% Mod(form$basis)
  reach <- rowSums(Mod(form$inverse) * t(spread))
  size <- frobenius(a)
  noise <- 4 * 2^-52 * pmin(reach, size, na.rm = TRUE) + inherited
  columns <- unname(split(seq_along(noise), form$cluster))
  values <- cleared_values(form, spread, columns, noise)
  images <- eigenvalue_images(f, values)
  hermitian <- frobenius(a - Conj(t(a))) <= 4 * 2^-52 * size
  parts <- Map(function(b, own) {
    block <- list(
      b = b, values = values[own], images = images$value[own], image_error = images$error[own],
      noise = if (hermitian) Inf else frobenius(noise[own])
    )
    function_of_block(block, f, ladder, negligible = good_error * size)
  }, form$blocks, columns)
  failure <- Find(function(part) is.null(part$value), parts)
  if (!is.null(failure)) {
    return(failure)
  }
  found <- assembled(a, form, parts, columns)
  if (is.double(a) && is.complex(found$value) && keeps_conjugates(f, values, size)) {
    found <- list(value = Re(found$value), error = max(found$error, frobenius(Im(found$value))))
  }
  if (hermitian && all(Im(images$value) == 0)) {
    found$value <- found$value / 2 + Conj(t(found$value)) / 2
  }
  found
}

#' Multiply out V diag(F_1, ..., F_m) W, and add up the errors
#'
#' @param a Square matrix.
#' @param form Its block form.
#' @param parts List of estimates: the F_i.
#' @param columns List of integer vectors: the columns of each block.
#' @return An estimate.
#' @noRd
assembled <- function(a, form, parts, columns) {
  times_blocks <- function(blocks) {
    do.call(cbind, Map(function(b, own) form$basis[, own, drop = FALSE] %*% b, blocks, columns))
  }
  value <- times_blocks(lapply(parts, `[[`, "value")) %*% form$inverse
  right <- sqrt(colSums(Mod(form$basis)^2))
  left <- sqrt(rowSums(Mod(form$inverse)^2))
  errors <- mapply(function(part, own) {
    max(right[own]) * max(left[own]) * (part$error + 2^-52 * frobenius(part$value))
  }, parts, columns)
  # The form is exact for a matrix at this relative distance from A.
  distance <- frobenius(times_blocks(form$blocks) %*% form$inverse - a) /
    max(frobenius(a), .Machine$double.xmin)
  list(value = value, error = frobenius(errors) + distance * frobenius(value))
}

#' f(B) for one block, by the first way that is good, or else the best
#'
#' @param block List: the matrix `b`; its `values`; their `images` under `f`, and the `image_error`
#'   of each; and the `noise`, a norm below which entries of `b` are rounding errors.
#' @param f,ladder As for `function_by_blocks()`.
#' @param negligible Number: how far from diagonal a block may be taken as diagonal, if `f` is not
#'   analytic there.
#' @return An estimate.
#' @noRd
function_of_block <- function(block, f, ladder, negligible) {
  size <- nrow(block$b)
  diagonal <- list(value = diag(block$images, size), error = frobenius(block$image_error))
  departure <- if (size == 1L) 0 else frobenius(block$b - diag(block$values, size))
  if (departure <= block$noise) {
    return(diagonal)
  }
  ways <- list(
    function() function_of_pair(block),
    function() function_by_series(block, f),
    function() function_by_splitting(block, f, ladder),
    function() if (departure <= negligible) diagonal
  )
  best <- list(error = Inf, eigenvalue = block$values[[which.min(Mod(block$values))]])
  for (way in ways) {
    best <- better(best, way())
    if (is_good(best)) {
      break
    }
  }
  best
}

#' f(B) = f(l1) I + (f(l2) - f(l1)) / (l2 - l1) (B - l1 I), for a block of size 2
#'
#' @param block List as for `function_of_block()`.
#' @return An estimate; `NULL` for any other size, or equal eigenvalues.
#' @noRd
function_of_pair <- function(block) {
  values <- block$values
  if (length(values) == 2L && values[[1L]] != values[[2L]]) {
    projector <- (block$b - diag(values[[1L]], 2L)) / diff(values)
    list(
      value = diag(block$images[[1L]], 2L) + diff(block$images) * projector,
      error = sum(block$image_error) * frobenius(projector) +
        Mod(diff(block$images)) * frobenius(projector %*% projector - projector)
    )
  }
}

#' f(B) from a finer block form of B
#'
#' @param block,f,ladder As for `function_of_block()`.
#' @return An estimate; `NULL` if no basis on the ladder splits the block.
#' @noRd
function_by_splitting <- function(block, f, ladder) {
  if (all(block$values == block$values[[1L]])) {
    return(NULL)
  }
  # No real basis parts conjugates, but one of i B does.
  turn <- if (is.double(block$b) && all(Im(block$values) != 0)) 1i else 1
  for (rung in setdiff(seq_along(ladder), if (turn == 1) 1L)) {
    form <- block_form(turn * block$b, ladder[[rung]])
    if (length(form$blocks) > 1L) {
      form$blocks <- lapply(form$blocks, `*`, Conj(turn))
      form$values <- inherited_values(Conj(turn) * form$values, form$cluster, block$values)
      return(function_by_blocks(block$b, f, ladder[rung:length(ladder)], form, block$noise))
    }
  }
  NULL
}

#' The better of two estimates
#'
#' @param old An estimate.
#' @param new An estimate or `NULL`. Of two failures, one that names its eigenvalue is the better.
#' @return `old` or `new`.
#' @noRd
better <- function(old, new) {
  names_failure <- is.null(old$value) && !is.null(new$eigenvalue)
  if (isTRUE(new$error < old$error) || names_failure) new else old
}

#' Is an estimate about as accurate as any can be?
#'
#' @param found An estimate.
#' @return Logical flag.
#' @noRd
is_good <- function(found) {
  !is.null(found$value) && isTRUE(found$error <= good_error * frobenius(found$value))
}

#' The Frobenius norm, without overflow or underflow
#'
#' @param a Double or complex vector or matrix.
#' @return A number.
#' @noRd
frobenius <- function(a) {
  sizes <- Mod(a)
  largest <- max(sizes)
  if (is.finite(largest) && largest > 0) largest * sqrt(sum((sizes / largest)^2)) else largest
}
