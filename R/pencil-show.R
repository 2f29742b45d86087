#' Print, plot or tabulate the eigenvalues of a pencil
#'
#' `print()` shows the leading eigenvalues and eigenvectors, names any doubtful ones, and says how
#' many digits can be trusted. `plot()` draws the finite eigenvalues in the complex plane, and
#' counts the infinite ones in its title. `as.data.frame()` gives a row per eigenvalue.
#'
#' @param x A result of [eberlein_pencil()].
#' @inheritParams print.eberlein
#' @param reference Numeric or complex vector of eigenvalues, or a list with such `values`, to draw
#'   as rings; or `NULL`.
#' @param row.names,optional As for [as.data.frame()].
#' @param ... For `plot()`, named graphics arguments as in [plot.eberlein()]. Otherwise not used.
#' @return `x`, invisibly; or a data frame with the columns of [as.data.frame.eberlein()].
#' @examples
#' fit <- eberlein_pencil(eberlein_example("A1", 12), diag(c(1:10, 0, 0)))
#' print(fit, digits = 3)
#' plot(fit)
#' head(as.data.frame(fit))
#' @export
print.eberlein_pencil <- function(x, digits = getOption("digits"), max_order = 8L, ...) {
  digits <- whole_number_arg(or_default(digits, getOption("digits")), "digits", 1L, 22L)
  max_order <- whole_number_arg(max_order, "max_order", 1L)
  n <- nrow(x$a)
  writeLines(paste0(
    "Eberlein solve of a ", if (x$settings$symmetric) "definite ", "pencil of order ", n,
    infinite_note(x$values)
  ))
  first <- utils::head(x$values, max_order)
  part <- if (length(first) < n) sprintf(" (first %d of %d)", length(first), n)
  writeLines(c("", paste0("$values", part)))
  print(without_noise(first, digits), digits = digits)
  if (!is.null(x$vectors) && n <= max_order) {
    writeLines(c("", "$vectors"))
    # Rounding errors in place of zeros would put whole columns in scientific notation.
    noise <- Mod(x$vectors) < 2^-52 * rep(apply(Mod(x$vectors), 2L, max), each = n)
    print(without_noise(replace(x$vectors, noise, 0), digits), digits = digits)
  }
  trusted <- min(max(floor(-log10(max(relative_errors(x)))), 0), 15)
  writeLines(c(
    "",
    if (any(x$doubtful)) paste0("Doubtful: ", named_indices(which(x$doubtful), "eigenvalue"), "."),
    paste0(
      "Trusted digits: ", if (trusted == 0) "none" else trusted,
      if (x$defective) "; the pencil looks defective", "."
    )
  ))
  invisible(x)
}

#' @rdname print.eberlein_pencil
#' @export
plot.eberlein_pencil <- function(x, ..., reference = NULL) {
  args <- utils::modifyList(
    list(main = paste0("Spectrum", infinite_note(x$values)), legend = TRUE), graphics_args(...)
  )
  if (is.list(reference)) {
    reference <- or_default(reference[["values"]], reference)
  }
  if (holds_numbers(reference)) {
    reference <- reference[!is.infinite(reference)]
  }
  plot_spectrum(list(computed = list(values = x$values[is.finite(x$values)])), reference, args)
  invisible(x)
}

#' @rdname print.eberlein_pencil
#' @export
as.data.frame.eberlein_pencil <- function(x, row.names = NULL, # nolint: object_name_linter.
                                          optional = FALSE, ...) {
  as.data.frame.eberlein(x, row.names)
}

#' The end of a title that counts the infinite eigenvalues
#'
#' @param values Double or complex vector.
#' @return Character string, or `NULL` if there is none.
#' @noRd
infinite_note <- function(values) {
  count <- sum(is.infinite(values))
  if (count > 0L) paste0(", with ", counted(count, "infinite eigenvalue"))
}
