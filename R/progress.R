#' A progress line that appears only once a run is long
#'
#' @param describe Function of two numbers that returns the line's text.
#' @param delay Number: the seconds before the first line.
#' @param interval Number: the least seconds between two lines.
#' @return A list of two functions: `update(done, measure)`, and `finish()` to end the line.
#' @noRd
progress_line <- function(describe, delay = 2, interval = 0.25) {
  due <- proc.time()[[3L]] + delay
  width <- 0L
  list(
    update = function(done, measure) {
      now <- proc.time()[[3L]]
      if (now >= due) {
        text <- describe(done, measure)
        width <<- max(width, nchar(text))
        due <<- now + interval
        message("\r", formatC(text, width = -width), appendLF = FALSE)
      }
      invisible(NULL)
    },
    finish = function() {
      if (width > 0L) message("\r", strrep(" ", width), "\r", appendLF = FALSE)
      invisible(NULL)
    }
  )
}

#' The progress line of one solve
#'
#' @param sweeps Number: sweeps so far.
#' @param off Number: off(A) over the norm of A.
#' @return Character string.
#' @noRd
describe_sweep <- function(sweeps, off) {
  sprintf("eberlein: sweep %.0f, relative off-norm %.1e", sweeps, off)
}
