# More chunks than workers, so that a slow worker holds up little.
chunks_per_worker <- 4L

#' Solve an array of matrices on a cluster
#'
#' @param stack Double or complex array, n by n by k.
#' @param job List from `batch_job()`.
#' @param cl A cluster.
#' @return The list that `solve_stack()` gives.
#' @noRd
spread_stack <- function(stack, job, cl) {
  count <- dim(stack)[[3L]]
  # Solving no matrix checks the settings here, where an error keeps its class.
  result <- solve_stack(stack[, , 0L, drop = FALSE], job, NULL)
  if (count == 0L) {
    return(result)
  }
  job$control$threads <- or_default(job$control$threads, 1L)
  chunks <- lapply(
    parallel::splitIndices(count, min(count, chunks_per_worker * length(cl))),
    function(members) stack[, , members, drop = FALSE]
  )
  # The function travels without this namespace, which the worker has yet to load.
  worker <- solve_on_worker
  environment(worker) <- baseenv()
  library <- dirname(getNamespaceInfo("eberlein", "path"))
  parts <- parallel::clusterApplyLB(cl, chunks, worker, job, library)
  if (any(vapply(parts, is.null, NA))) {
    input_error("A worker of `cl` cannot load the package eberlein. Install it there.")
  }

  for (field in names(result)[!vapply(result, is.null, NA)]) {
    shape <- dim(result[[field]])
    whole <- unlist(lapply(parts, `[[`, field))
    whole[is.na(whole)] <- if (is.complex(whole)) NA_complex_ else NA
    if (!is.null(shape)) {
      dim(whole) <- c(shape[-length(shape)], count)
    }
    result[[field]] <- whole
  }
  result
}

#' Solve one chunk on a worker
#'
#' @param chunk Double or complex array.
#' @param job List from `batch_job()`.
#' @param library Character string: the library that the caller loaded the package from.
#' @return The list that `solve_stack()` gives, or `NULL` if the package is not there.
#' @noRd
solve_on_worker <- function(chunk, job, library) {
  if (requireNamespace("eberlein", lib.loc = c(library, .libPaths()), quietly = TRUE)) {
    get("solve_stack", asNamespace("eberlein"))(chunk, job, NULL)
  }
}
