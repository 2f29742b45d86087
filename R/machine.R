#' What this machine offers
#'
#' @return A list: `kernels`, a character vector with the fastest set first; `threads`, OpenMP's
#'   default; and `thread_limit`, which is 1 in a forked child or without OpenMP.
#' @noRd
machine <- function() {
  .Call(c_eberlein_machine)
}

#' A thread count from the environment
#'
#' OpenMP reads its variables once, so a later `Sys.setenv()` is seen only here.
#'
#' @param value Character string: the variable's value.
#' @return A positive integer, or `NULL` if it holds none.
#' @noRd
thread_variable <- function(value) {
  if (nzchar(value) && grepl("^ *0*[1-9][0-9]{0,8} *(,|$)", value)) {
    as.integer(sub(",.*", "", value))
  }
}

#' The number of threads to use
#'
#' @param asked Integer or `NULL`: the user's choice.
#' @param offer List from `machine()`.
#' @return A positive integer.
#' @noRd
thread_count <- function(asked, offer) {
  variables <- Sys.getenv(
    c("OMP_NUM_THREADS", "OMP_THREAD_LIMIT", "_R_CHECK_LIMIT_CORES_"),
    names = FALSE
  )
  if (is.null(asked)) {
    option <- getOption("eberlein.threads")
    asked <- if (is.null(option)) {
      or_default(thread_variable(variables[[1L]]), offer$threads)
    } else {
      whole_number_arg(option, "options(eberlein.threads)", 1L)
    }
  }
  in_check <- nzchar(variables[[3L]]) && tolower(variables[[3L]]) != "false"
  # Each thread takes workspace, so a mistyped count must not be taken at its word.
  most <- 256L
  min(asked, thread_variable(variables[[2L]]), offer$thread_limit, if (in_check) 2L, most)
}
