#' The largest order that the package accepts
#'
#' @return A number: the option `eberlein.max_order`, or 10,000 when it is not set.
#' @noRd
max_order <- function() {
  limit <- getOption("eberlein.max_order")
  if (is.null(limit)) {
    return(10000)
  }
  if (!is.numeric(limit) || length(limit) != 1L || is.na(limit) || limit < 1) {
    input_error(
      "The option `eberlein.max_order` must be one number, 1 or more, not ",
      deparse(limit, nlines = 1L), ". Restore the default with options(eberlein.max_order = NULL)."
    )
  }
  floor(limit)
}

#' Refuse a matrix that is past the size limit
#'
#' Needs the size only, so it can run before a sparse matrix or a file is made dense.
#'
#' @param n Number: the order. Or two numbers, the rows and columns of a matrix, which may hold as
#'   many entries as the largest square one.
#' @param arg Character string: the name of the argument, for the message.
#' @return `NULL`, invisibly; or an `eberlein_input_error`.
#' @noRd
check_order <- function(n, arg = "x") {
  limit <- max_order()
  rows <- as.double(n[[1L]])
  columns <- n[[length(n)]]
  entries <- rows * columns
  if (entries > limit^2) {
    # A solve holds up to 12 complex matrices, at 16 bytes an entry.
    memory <- format(structure(12 * 16 * entries, class = "object_size"), "auto", standard = "SI")
    input_error(
      "`", arg, "` is ", format_count(rows), " x ", format_count(columns),
      ", past the size limit of order ", format_count(limit),
      ". Solving a dense matrix of that size needs about ", memory,
      " of memory. If you have that much, raise the limit with options(eberlein.max_order = ",
      sprintf("%.0f", ceiling(sqrt(entries))), ")."
    )
  }
  invisible(NULL)
}

#' Write a whole number for a message
#'
#' @param n Number.
#' @return A character string such as `"1,000,000"`.
#' @noRd
format_count <- function(n) {
  formatC(as.double(n), format = "f", digits = 0L, big.mark = ",", decimal.mark = ".")
}
