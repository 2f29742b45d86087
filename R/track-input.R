#' The matrices and parameter values of a track
#'
#' @param f,at The user's arguments; `at` is `NULL` if it was left out.
#' @return A list: `matrix`, a function of the step's number; `at`; and the steps' `labels`, a
#'   character vector or `NULL`.
#' @noRd
track_path <- function(f, at) {
  if (is.function(f)) {
    if (is.null(at)) {
      input_error("`at` is missing. Give the parameter values at which to call `f`.")
    }
    labels <- names(at)
    at <- parameter_arg(at)
    return(list(matrix = function(k) f(at[[k]]), at = at, labels = labels))
  }
  path <- stored_path(f)
  if (path$count == 0L) {
    input_error("`f` is empty. It needs at least one matrix.")
  }
  path$at <- parameter_arg(or_default(at, seq_len(path$count)))
  if (length(path$at) != path$count) {
    input_error(
      "`at` must have one value per matrix of `f`, ", path$count, ", not ", length(path$at), "."
    )
  }
  path$labels <- or_default(path$labels, names(at))
  path
}

#' The matrices of a list or array
#'
#' @param f The user's argument, not a function.
#' @return A list: `matrix` and `labels` as from `track_path()`, and the `count` of matrices.
#' @noRd
stored_path <- function(f) {
  if (is.list(f) && !is.data.frame(f)) {
    return(list(matrix = function(k) f[[k]], count = length(f), labels = names(f)))
  }
  shape <- dim(f)
  if (!is.atomic(f) || length(shape) != 3L) {
    input_error(
      "`f` must be a function, a list of matrices or an n x n x k array, not ", shown_arg(f),
      ". For one matrix use eberlein()."
    )
  }
  list(
    matrix = function(k) array(f[, , k], shape[1:2], dimnames(f)[1:2]),
    count = shape[[3L]], labels = dimnames(f)[[3L]]
  )
}

#' Check the parameter values
#'
#' @param at The user's argument.
#' @return Numeric vector without attributes.
#' @noRd
parameter_arg <- function(at) {
  if (!is.numeric(at) || length(at) == 0L) {
    input_error("`at` must hold one or more real numbers, not ", shown_arg(at), ".")
  }
  k <- match(FALSE, is.finite(at))
  if (!is.na(k)) {
    input_error("`at` must hold only finite numbers, but its element ", k, " is ", at[[k]], ".")
  }
  as.vector(at)
}

#' Check what is asked of every step
#'
#' @param arguments List: the arguments in `...`.
#' @return A list: the `arguments` for `eberlein()`; whether to keep `vectors` and to show
#'   `progress`.
#' @noRd
track_job <- function(arguments) {
  check_names(arguments, setdiff(names(formals(eberlein)), "x"), "`...`")
  if (!is.null(arguments[["k"]])) {
    input_error(
      "`k` does not apply to a track, which needs every eigenvalue to match its branches. ",
      "Leave it out, and pick columns of `values`."
    )
  }
  control <- control_arg(or_default(arguments$control, list()))
  only_values <- flag_arg(or_default(arguments$only.values, FALSE), "only.values")
  progress <- control$progress
  control$progress <- FALSE
  arguments$control <- control
  arguments$only.values <- NULL
  list(arguments = arguments, vectors = !only_values, progress = progress)
}
