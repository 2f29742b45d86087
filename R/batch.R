#' Eigenvalues of many matrices
#'
#' Solves a batch of matrices in one call, far faster than a loop when they are small. Matrices up
#' to order 32 share the processor's vector lanes, and threads share the batch.
#'
#' A result from the lanes is not refined. It is kept only if its residual is below 1e-14, its
#' estimated error is below 1e-12 of the largest eigenvalue, and its eigenvalues are well apart.
#' Any other matrix goes to the full solver of [eberlein()]. So does every matrix with
#' `control = eberlein_control(refine = TRUE)`, or with any setting that changes the iteration.
#'
#' A matrix that holds `NA`, `NaN` or `Inf`, or that does not converge, gives `NA` and
#' `converged = FALSE`. One warning of class `eberlein_not_converged` lists those entries, and one
#' of class `eberlein_ill_conditioned` lists the entries for which [eberlein()] would give it.
#'
#' @param x Numeric or complex array, n by n by k; or a list of square matrices of any orders.
#' @param ... Named arguments of [eberlein()], other than `start`, for every matrix.
#' @param left Logical: return the left eigenvectors too?
#' @param cl A cluster from the package parallel, or `NULL`. The batch is cut into chunks for its
#'   workers, which need this package and use one thread each unless `control` says otherwise.
#'   Results are identical to those without `cl` wherever the kernel set is the same.
#' @return A list of class `"eberlein_batch"`:
#' \describe{
#'   \item{`values`}{For an array, an n by k matrix with a column per entry, ordered as by
#'     [eberlein()]. It is double if `x` and all its spectra are real, and complex otherwise. For a
#'     list, a list of vectors.}
#'   \item{`vectors`, `left`}{For an array, n by n by k arrays; for a list, lists of matrices. They
#'     are scaled as by [eberlein()], and `NULL` if not asked for.}
#'   \item{`residual`}{Per entry, the largest residual of its eigenpairs.}
#'   \item{`converged`}{Per entry, whether it was solved.}
#'   \item{`ill_conditioned`}{Per entry, whether it looks defective or has large errors.}
#'   \item{`format`}{The version of this layout, 1.}
#' }
#' @examples
#' x <- array(rnorm(3 * 3 * 1000), c(3, 3, 1000))
#' batch <- eberlein_batch(x)
#' batch
#' quantile(Mod(batch$values[1, ])) # the spectral radii
#' @export
eberlein_batch <- function(x, ..., left = FALSE, cl = NULL) {
  if (missing(x)) {
    input_error("`x` is missing. Give an n x n x k array or a list of matrices.")
  }
  job <- batch_job(list(...), flag_arg(left, "left"))
  if (!is.null(cl) && (!inherits(cl, "cluster") || length(cl) == 0L)) {
    input_error("`cl` must be a cluster from parallel::makeCluster(), not ", shown_arg(cl), ".")
  }
  progress <- if (job$control$progress) progress_line(describe_batch)
  on.exit(if (job$control$progress) progress$finish())
  solve <- function(stack) {
    if (is.null(cl)) solve_stack(stack, job, progress$update) else spread_stack(stack, job, cl)
  }
  raw <- if (is.list(x) && !is.data.frame(x)) solve_list(x, job, solve) else solve_array(x, solve)

  has <- function(codes) stats::setNames(raw$status %in% batch_status[codes], names(raw$residual))
  converged <- has(c("solved", "inaccurate", "defective"))
  doubtful <- has(c("inaccurate", "defective"))
  warn_about_entries(raw$status)
  structure(
    list(
      values = raw$values, vectors = raw$vectors, left = raw$left, residual = raw$residual,
      converged = converged, ill_conditioned = doubtful, format = result_format
    ),
    class = "eberlein_batch"
  )
}

# The codes of EntryStatus in C.
batch_status <- c(solved = 1L, inaccurate = 2L, defective = 3L, not_finite = 4L, failed = 5L)

#' Check what is asked of every matrix
#'
#' @param arguments List: the arguments in `...`.
#' @param left Logical: are left vectors wanted?
#' @return A list: the `arguments` for `resolve_settings()`, `control` and `left`.
#' @noRd
batch_job <- function(arguments, left) {
  check_names(arguments, setdiff(names(formals(eberlein)), c("x", "start")), "`...`")
  control <- control_arg(or_default(arguments$control, list()))
  arguments$control <- NULL
  if (left && isTRUE(arguments$only.values == TRUE)) {
    input_error("`left = TRUE` needs the vectors. Leave out `only.values`.")
  }
  list(arguments = arguments, control = control, left = left)
}

#' Solve an array of matrices in this process
#'
#' @param stack Double or complex array, n by n by k.
#' @param job List from `batch_job()`.
#' @param progress Function that C calls as it goes, or `NULL`.
#' @return A list: `values`, `vectors`, `left`, `residual` and `status`.
#' @noRd
solve_stack <- function(stack, job, progress) {
  control <- job$control
  settings <- do.call(resolve_settings, c(list(nrow(stack), control), job$arguments), quote = TRUE)
  own_iteration <- c(
    job$arguments[c("block_size", "ordering")], control[c("tol", "max_sweeps")]
  )
  lanes <- all(lengths(own_iteration) == 0L) && !isTRUE(control$refine) &&
    settings$method == "adaptive" && settings$precondition == "none" &&
    settings$criterion == "diagonal"
  settings$history <- "basic"
  extra <- list(lanes = lanes, left = job$left, error_limit = error_limit)
  .Call(c_eberlein_solve_batch, stack, c(solver_settings(settings, progress), extra))
}

#' Warn about the entries that failed or are in doubt
#'
#' @param status Integer vector of `batch_status` codes.
#' @return `NULL`, invisibly.
#' @noRd
warn_about_entries <- function(status) {
  entries <- function(code, what) {
    which <- which(status == batch_status[[code]])
    if (length(which) > 0L) {
      paste0(
        what, ": ", if (length(which) == 1L) "entry " else "entries ",
        toString(utils::head(which, 20L)),
        if (length(which) > 20L) paste(" and", format_count(length(which) - 20L), "more"), ". "
      )
    }
  }
  failed <- c(entries("not_finite", "NA, NaN or Inf in `x`"), entries("failed", "Not solved"))
  if (length(failed) > 0L) {
    classed_warning(
      "eberlein_not_converged", paste(failed, collapse = ""), "The results there are NA."
    )
  }
  doubtful <- paste0(entries("defective", "Defective"), entries("inaccurate", "Ill conditioned"))
  if (length(doubtful) > 0L) {
    classed_warning("eberlein_ill_conditioned", doubtful, "eberlein() on one of them says more.")
  }
  invisible(NULL)
}

#' The progress line of a batch
#'
#' @param done,count Numbers: the matrices solved, and all of them.
#' @return Character string.
#' @noRd
describe_batch <- function(done, count) {
  paste("eberlein:", format_count(done), "of", format_count(count), "matrices")
}

#' @rdname eberlein_batch
#' @export
print.eberlein_batch <- function(x, ...) {
  count <- length(x$converged)
  of_order <- if (is.matrix(x$values)) paste(" of order", nrow(x$values))
  cat("Eigenvalues of ", format_count(count), if (count == 1L) " matrix" else " matrices",
    of_order, "\n",
    sep = ""
  )
  solved <- sum(x$converged)
  cat("Solved: ", format_count(solved), sep = "")
  if (solved > 0L) {
    cat(", with residuals up to", sprintf("%.1e", max(x$residual, na.rm = TRUE)))
  }
  cat("\n")
  notes <- c("Not solved" = count - solved, "Ill conditioned" = sum(x$ill_conditioned))
  cat(sprintf("%s: %s\n", names(notes), format_count(notes))[notes > 0L], sep = "")
  present <- c("values", "vectors", "left", "residual", "converged")
  cat("Fields: ", toString(present[!vapply(x[present], is.null, NA)]), "\n", sep = "")
  invisible(x)
}
