#' The approximate eigenvectors in `start`
#'
#' Only the form is checked. The solver judges whether they are of any use.
#'
#' @param start The user's argument.
#' @param n Integer: the order of `x`.
#' @return An `n` by `n` double or complex matrix, or `NULL` for a cold start.
#' @noRd
start_vectors <- function(start, n) {
  if (is.null(start)) {
    return(NULL)
  }
  if (is.list(start) && !is.data.frame(start)) {
    if (!holds_numbers(start[["values"]]) && !is.matrix(start[["vectors"]])) {
      input_error(
        "`start` must be a result of eberlein() or eigen(), or a matrix of eigenvectors, not ",
        shown_arg(start), "."
      )
    }
    if (lacks_vectors(start)) {
      check_start_size(rep(max(length(start[["values"]]), nrow(start[["input"]])), 2L), n)
      return(NULL)
    }
    start <- start[["vectors"]]
  }
  if (length(dim(start)) == 2L) {
    check_start_size(dim(start), n)
  }
  vectors <- if (is_plain_matrix(start)) start else as_plain_matrix(start, "start")
  check_start_size(dim(vectors), n)
  vectors
}

#' Was a result made with `only.values` or `k`?
#'
#' @param result List: a result of [eberlein()] or [eigen()].
#' @return Logical flag.
#' @noRd
lacks_vectors <- function(result) {
  is.null(result[["vectors"]]) || (inherits(result, "eberlein") && !is.null(result$settings[["k"]]))
}

#' Refuse a start of the wrong size
#'
#' @param shape Two numbers: the rows and columns of its vectors.
#' @param n Integer: the order of `x`.
#' @return `NULL`, invisibly; or an `eberlein_input_error`.
#' @noRd
check_start_size <- function(shape, n) {
  if (any(shape != n)) {
    input_error(
      "`start` must match `x`, which is ", n, " x ", n, ", but it is ", shape[[1L]], " x ",
      shape[[2L]], ". Leave it out to solve from nothing."
    )
  }
  invisible(NULL)
}
