#' Print the result of a solve
#'
#' Shows the method, the sweeps taken, the leading eigenvalues and eigenvectors, and how many
#' digits can be trusted.
#'
#' The digits are those of the largest eigenvalue in modulus that the largest entry of `error`
#' leaves untouched, up to 15. A much smaller eigenvalue may have fewer correct digits;
#' [as.data.frame.eberlein()] gives the estimate for each.
#'
#' @param x A result of [eberlein()].
#' @param digits Whole number from 1 to 22: the significant digits to print.
#' @param max_order Whole number: print at most this many eigenvalues. Eigenvectors are printed
#'   only up to this order.
#' @param ... Not used.
#' @return `x`, invisibly.
#' @seealso [summary.eberlein()], [plot.eberlein()]
#' @examples
#' eberlein(matrix(c(2, 1, -1, 3), 2))
#' print(eberlein(eberlein_example("A1", 30)), digits = 4, max_order = 5)
#' @export
print.eberlein <- function(x, digits = getOption("digits"), max_order = 8L, ...) {
  digits <- whole_number_arg(if (is.null(digits)) getOption("digits") else digits, "digits", 1, 22)
  max_order <- whole_number_arg(max_order, "max_order", 1L)
  n <- length(x$values)
  writeLines(headline(n, x$settings$method, x$converged, x$sweeps))
  cat("\n$values", if (n > max_order) paste0(" (first ", max_order, " of ", n, ")"), "\n", sep = "")
  print(utils::head(x$values, max_order), digits = digits)
  if (is.null(x$vectors)) {
    cat("\n$vectors: not computed\n")
  } else if (n > max_order) {
    cat("\n$vectors: ", n, " x ", n, " ", mode(x$vectors), " matrix, not shown\n", sep = "")
  } else {
    cat("\n$vectors\n")
    print(x$vectors, digits = digits)
  }
  cat("\n", trust_line(trusted_digits(x), x$converged, x$defective), "\n", sep = "")
  invisible(x)
}

#' A count with its noun
#'
#' @param count Whole number.
#' @param noun Character string, in the singular.
#' @return Character string.
#' @noRd
counted <- function(count, noun) {
  paste0(format_count(count), " ", noun, if (count != 1) "s")
}

#' The first line of a printed result
#'
#' @param n Integer: the order.
#' @param method Character string.
#' @param converged Logical flag.
#' @param sweeps Whole number.
#' @return Character string.
#' @noRd
headline <- function(n, method, converged, sweeps) {
  paste0(
    "Eberlein solve of order ", n, ", ", method, " method: ",
    if (isTRUE(converged)) "converged in " else "not converged after ", counted(sweeps, "sweep")
  )
}

#' Decimal digits of the largest eigenvalue that no error reaches
#'
#' @param x A result of `eberlein()`.
#' @return Integer from 0 to 15, the most that every double holds; `NA` without an estimate.
#' @noRd
trusted_digits <- function(x) {
  if (!all(is.finite(x$values)) || any(is.infinite(x$error))) {
    return(0L)
  }
  if (anyNA(x$error)) {
    return(NA_integer_)
  }
  error <- max(x$error)
  # Halved, because the modulus of a finite complex number can overflow.
  digits <- if (error == 0) Inf else log10(max(Mod(x$values / 2)) / error * 2)
  as.integer(min(max(floor(digits), 0), 15))
}

#' One line on how far a result can be trusted
#'
#' @param digits Integer from `trusted_digits()`.
#' @param converged,defective Logical flags.
#' @return Character string.
#' @noRd
trust_line <- function(digits, converged, defective) {
  verdict <- if (is.na(digits)) {
    "not estimated"
  } else if (digits == 0L) {
    "none"
  } else {
    paste0(digits, ", relative to the largest eigenvalue")
  }
  cautions <- c(
    if (!isTRUE(converged)) "the iteration has not converged",
    if (isTRUE(defective)) "the matrix looks defective"
  )
  paste0("Trusted digits: ", paste(c(verdict, cautions), collapse = "; "), ".")
}
