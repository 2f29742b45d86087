#' The result for a pencil, after the error or warning that is due
#'
#' @param found List from C: the `status`, the `report` as for a matrix, the `sign` of a definite
#'   `b` or 0, the `sweeps`, and the `unit` of the eigenvalues.
#' @param a,b Square double or complex matrices.
#' @return An object of class `"eberlein_pencil"`.
#' @noRd
checked_pencil <- function(found, a, b) {
  if (found$status == "singular") {
    stop(errorCondition(
      paste(
        "The pencil is singular: to within rounding error, `a - lambda * b` is singular for every",
        "lambda, so its eigenvalues are not defined. If `a` and `b` share a null space, project",
        "it out first."
      ),
      class = c("eberlein_singular_pencil", "eberlein_input_error")
    ))
  }
  if (found$status != "solved") {
    input_error("The pencil has an eigenvalue beyond the range of doubles. Scale `a` down.")
  }
  fit <- pencil_fields(found, a, b)
  inaccurate <- is_inaccurate(fit, found$report$met_limit)
  defective <- found$report$defective
  fit$doubtful <- defective | inaccurate
  if (any(fit$doubtful)) {
    warn_doubtful_pencil(fit, defective, inaccurate, found$report$met_limit)
  }
  structure(fit, class = "eberlein_pencil")
}

#' The fields of a pencil's result
#'
#' @inheritParams checked_pencil
#' @return A list, without `doubtful`.
#' @noRd
pencil_fields <- function(found, a, b) {
  fit <- unclass(found$report$fit)
  if (found$sign < 0L && !is.null(fit$left)) {
    fit$left <- -fit$left
  }
  fit$error[is.na(fit$error)] <- Inf
  c(
    fit[c("values", "vectors", "left", "condition", "residual", "error")],
    list(converged = all(is.finite(fit$error)), sweeps = found$sweeps),
    list(defective = fit$defective, a = a, b = b),
    list(settings = fit$settings[c(setdiff(pencil_arguments, "control"), pencil_machine)]),
    fit[c("format", "cluster")],
    list(scale = min(max(found$unit, .Machine$double.xmin), .Machine$double.xmax))
  )
}

pencil_machine <- c("effort", "threads", "kernel")

#' The errors of a pencil's eigenvalues, each beside itself or the scale if that is larger
#'
#' @param fit List: the fields of a pencil's result.
#' @return Double vector.
#' @noRd
relative_errors <- function(fit) {
  size <- Mod(fit$values)
  ifelse(is.finite(size), fit$error / pmax(size, fit$scale), fit$error * fit$scale)
}

#' Which eigenvalues of a pencil have large errors?
#'
#' @param fit List: the fields of a pencil's result.
#' @param met_limit Logical: did full effort end at the limit of precision?
#' @return Logical vector.
#' @noRd
is_inaccurate <- function(fit, met_limit) {
  relative_errors(fit) > if (met_limit) 2^-51 else error_limit
}

#' Warn about the eigenvalues of a pencil that should not be taken at face value
#'
#' @param fit List: the fields of a pencil's result.
#' @param defective,inaccurate Logical vectors with an entry per eigenvalue.
#' @param met_limit Logical: did full effort end at the limit of precision?
#' @return The message, invisibly.
#' @noRd
warn_doubtful_pencil <- function(fit, defective, inaccurate, met_limit) {
  sentences <- c(
    if (any(defective)) {
      paste0(
        "The pencil looks defective at ", named_indices(which(defective), "eigenvalue"), ": it ",
        "lacks a full set of eigenvectors there, and a tiny change in `a` or `b` may move these ",
        "values far."
      )
    },
    if (any(inaccurate)) {
      sprintf(
        "%s may have relative errors of up to %.1e.",
        named_indices(which(inaccurate), "Eigenvalue"), max(relative_errors(fit))
      )
    },
    if (any(inaccurate) && fit$settings$effort != "full") {
      "`effort = \"full\"` in eberlein_control() goes on in higher precision."
    },
    if (met_limit) sprintf("The limit of precision, %s bits, was met.", precision_limit),
    if (!all(fit$doubtful)) "The other eigenvalues are sound."
  )
  classed_warning(
    c(if (any(defective)) "eberlein_defective", "eberlein_ill_conditioned"),
    paste(sentences, collapse = " "),
    fields = list(indices = which(fit$doubtful))
  )
}
