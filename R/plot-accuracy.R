# A relative size below which a reference value may be rounding error: half the digits of a double.
reference_resolution <- sqrt(.Machine$double.eps)

#' Draw the errors of one run or several against a reference
#'
#' @param runs Named list of results of `eberlein()`.
#' @param reference,show The user's arguments.
#' @param args List from `graphics_args()`.
#' @return `NULL`; called to draw.
#' @noRd
plot_accuracy <- function(runs, reference, show, args) {
  reference <- read_reference(reference)
  errors <- lapply(runs, reference_errors, reference)
  xlab <- c(
    real = "Real part", imaginary = "Imaginary part", residual = "Modulus", angle = "Modulus"
  )
  ylab <- c(
    real = "Relative error", imaginary = "Relative error", residual = "Eigenvector residual",
    angle = "Eigenvector angle (sine)"
  )
  known <- function(part) any(vapply(errors, function(run) !all(is.na(run[[part]])), NA))
  show <- parts_to_show(
    show, c(real = TRUE, imaginary = TRUE, residual = known("residual"), angle = known("angle")),
    names(xlab), "solve with eigenvectors, and for angles give a `reference` that has them too"
  )
  style <- series_style(length(runs), "p", args)
  panels <- lapply(show, function(part) {
    position <- switch(part, real = Re, imaginary = Im, Mod)
    series <- lapply(errors, function(run) list(x = position(run$reference), y = run[[part]]))
    function(args) draw_series(series, style, xlab[[part]], ylab[[part]], args, log_y = TRUE)
  })
  draw_figure(panels, if (length(runs) > 1L) series_legend(names(runs), style), "Accuracy", args)
}

#' Check a reference spectrum
#'
#' @param reference The user's argument.
#' @return List of `values`, a finite vector, and `vectors`, a matrix or `NULL`.
#' @noRd
read_reference <- function(reference) {
  values <- if (is.list(reference)) reference[["values"]] else reference
  vectors <- if (is.list(reference)) reference[["vectors"]]
  if (!all_finite_numbers(values) || min(NROW(values), NCOL(values)) > 1L) {
    input_error(
      "`reference` must be a vector of finite eigenvalues or a result of `eigen()`, not ",
      shown_arg(reference), "."
    )
  }
  fits <- is.matrix(vectors) && ncol(vectors) == length(values) && nrow(vectors) >= ncol(vectors)
  if (!is.null(vectors) && !(fits && all_finite_numbers(vectors))) {
    input_error(
      "`reference$vectors` must be a finite matrix with one column per eigenvalue, not ",
      shown_arg(vectors), "; or give `reference$values` alone."
    )
  }
  list(values = as.vector(values), vectors = vectors)
}

#' Does an object hold finite real or complex numbers and nothing else?
#'
#' @param x Any object.
#' @return Logical flag; `FALSE` if `x` is empty.
#' @noRd
all_finite_numbers <- function(x) {
  (is.numeric(x) || is.complex(x)) && length(x) > 0L && all(is.finite(x))
}

#' Errors of a run against a reference, matched one to one
#'
#' @param run A result of `eberlein()`.
#' @param reference List from `read_reference()`.
#' @return Data frame with a row per eigenvalue of `run`: the matched `reference` value, the
#'   relative errors `real` and `imaginary`, the `residual`, and the sine `angle` or `NA`.
#' @noRd
reference_errors <- function(run, reference) {
  n <- max(nrow(run$input), length(run$values))
  known <- length(reference$values)
  if (known < length(run$values) || known > n) {
    input_error(
      "`reference` has ", counted(known, "eigenvalue"), ", but the result has ",
      length(run$values), "; give the whole spectrum of the same matrix."
    )
  }
  if (!is.null(reference$vectors) && nrow(reference$vectors) != n) {
    input_error("`reference$vectors` must have ", n, " rows, not ", nrow(reference$vectors), ".")
  }
  values <- unname(run$values)
  # Rows of zeros take up the reference values that a result with `k` lacks.
  cost <- rbind(distances(values, reference$values), matrix(0, known - length(values), known))
  partner <- assign_min_cost(cost)[seq_along(values)]
  exact <- reference$values[partner]
  modulus <- Mod(exact)
  modulus[modulus == 0] <- if (any(modulus > 0)) max(modulus) else 1
  relative_error <- function(part) {
    size <- abs(part(exact))
    abs(part(values) - part(exact)) / ifelse(size > reference_resolution * modulus, size, modulus)
  }
  has_vectors <- !is.null(run$vectors) && !is.null(reference$vectors)
  data.frame(
    reference = exact, real = relative_error(Re), imaginary = relative_error(Im),
    residual = as.double(run$residual),
    angle = if (has_vectors) {
      eigenspace_sines(run$vectors, exact, reference$vectors[, partner, drop = FALSE])
    } else {
      NA_real_
    }
  )
}

#' Sine of the angle between each vector and its reference eigenspace
#'
#' The vectors of a repeated eigenvalue are not unique, so only their span can be compared.
#'
#' @param vectors Matrix with columns of unit length.
#' @param values Vector: the reference eigenvalue for each column.
#' @param exact Matrix: the reference eigenvector for each column, of any length.
#' @return Double vector.
#' @noRd
eigenspace_sines <- function(vectors, values, exact) {
  radius <- reference_resolution * max(Mod(values))
  cluster <- vapply(values, function(value) which.max(Mod(values - value) <= radius), 0L)
  sines <- numeric(length(values))
  for (members in split(seq_along(values), cluster)) {
    span <- svd(exact[, members, drop = FALSE], nv = 0L)
    basis <- span$u[, span$d >= reference_resolution * span$d[1L], drop = FALSE]
    own <- vectors[, members, drop = FALSE]
    sines[members] <- sqrt(colSums(Mod(own - basis %*% crossprod(Conj(basis), own))^2))
  }
  sines
}
