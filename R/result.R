# The version of the result's layout. A change that old results do not meet needs a new number, and
# a migration for them.
result_format <- 1L

# Relative to the largest eigenvalue, errors above this draw a warning.
error_limit <- 1e-10

#' Make the result of [eberlein()]
#'
#' @param raw List: what C returned.
#' @param x Double or complex matrix: the input.
#' @param settings List from `resolve_settings()`.
#' @return An object of class `c("eberlein", "eigen")`.
#' @noRd
new_eberlein <- function(raw, x, settings) {
  if (!is.null(rownames(x)) && !is.null(raw$vectors)) {
    rownames(raw$vectors) <- rownames(raw$left) <- rownames(x)
  }
  rows <- length(raw$history$sweep)
  history <- structure(raw$history, class = "data.frame", row.names = c(NA, -rows))
  shared <- raw$labels %in% raw$labels[duplicated(raw$labels)]
  settings["symmetric"] <- list(raw$hermitian)
  settings$start <- if (raw$warm) "warm" else "cold"
  if (!raw$preconditioned) {
    settings$d <- 1 + 0i
  }
  result <- list(
    values = raw$values, vectors = raw$vectors, left = raw$left, condition = raw$condition,
    residual = raw$residual, error = raw$error, converged = raw$converged, sweeps = rows - 1L,
    history = history, limit = raw$limit,
    blocks = if (any(shared)) unname(split(which(shared), raw$labels[shared])) else list(),
    defective = raw$defective, input = x, settings = settings, format = result_format
  )
  class(result) <- c("eberlein", "eigen")
  result
}

#' Warn if a result should not be taken at face value
#'
#' @param fit An `eberlein` object.
#' @return `NULL`, invisibly, after at most one warning.
#' @noRd
warn_if_doubtful <- function(fit) {
  if (!fit$converged) {
    last <- fit$history[fit$sweeps + 1L, ]
    classed_warning(
      "eberlein_not_converged",
      "The iteration did not converge in ", fit$sweeps, " sweep", if (fit$sweeps != 1L) "s",
      ": off(A) is still ", sprintf("%.1e", last$off_a / last$norm), " of the norm. ",
      "The result is the last iterate. Raise `max_sweeps` in eberlein_control()."
    )
    return(invisible(NULL))
  }
  worst <- max(fit$error)
  largest <- max(Mod(fit$values))
  inaccurate <- isTRUE(worst > error_limit * largest)
  if (inaccurate || fit$defective) {
    classed_warning(
      "eberlein_ill_conditioned",
      if (inaccurate) {
        sprintf("Eigenvalues may be wrong by up to %.1e; the largest is %.1e. ", worst, largest)
      },
      doubt_cause(fit)
    )
  }
  invisible(NULL)
}

#' Say why a converged result is in doubt
#'
#' @param fit An `eberlein` object.
#' @return Character string.
#' @noRd
doubt_cause <- function(fit) {
  settings <- fit$settings
  condition <- max(fit$condition)
  cause <- if (fit$defective) {
    paste(
      "The matrix looks defective: to within rounding error it lacks a full set of eigenvectors.",
      "Some `vectors` are nearly parallel, and a tiny change in `x` may move their eigenvalues far."
    )
  } else if (isTRUE(condition > 1e3)) {
    sprintf("They are ill conditioned, with condition numbers up to %.1e.", condition)
  } else if (settings$criterion == "paper" || settings$tol > 2^-52) {
    "The stopping rule ended the sweeps early; lower `tol` in eberlein_control()."
  } else {
    "They are sensitive to rounding errors in the entries of `x`."
  }
  unused <- !settings$refine || !settings$balance
  paste0(cause, if (unused) " `balance = TRUE` and `refine = TRUE` in eberlein_control() may help.")
}
