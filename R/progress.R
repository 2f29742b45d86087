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
#' @param count Number: the sweeps so far; or, in extra precision, minus the bits in use.
#' @param measure Number: off(A) over the norm of A; or the largest relative error.
#' @return Character string.
#' @noRd
describe_sweep <- function(count, measure) {
  if (count < 0) {
    sprintf("eberlein: working in %s bits, relative error %.1e", format_count(-count), measure)
  } else {
    sprintf("eberlein: sweep %.0f, relative off-norm %.1e", count, measure)
  }
}
