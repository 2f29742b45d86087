#' Print or plot a pivot ordering
#'
#' Both show the matrix form: the cell in row `p` and column `q` is the step, counted from 0, at
#' which the pair `(p, q)` is the pivot. The plot colours the cells from dark (early) to light
#' (late), and writes the steps in them where they fit.
#'
#' @param x A [pivot_ordering].
#' @param max_blocks Whole number: print the rows and columns of at most this many blocks.
#' @param ... For `plot()`, named graphics arguments such as `main`, `xlab` or `col` (a vector of
#'   colours from early to late), which replace the defaults. Not used by `print()`.
#' @return `x`, invisibly.
#' @seealso [as.matrix.pivot_ordering()]
#' @examples
#' ordering <- pivot_ordering(7, "parallel")
#' ordering
#' plot(ordering)
#' @export
plot.pivot_ordering <- function(x, ...) {
  args <- graphics_args(...)
  steps <- as.matrix(x)
  scale <- colour_scale(c(0, max(steps, 1L, na.rm = TRUE)), args)
  panel <- function(args) {
    draw_cells(steps, scale, list(xlab = "Block column q", ylab = "Block row p"), args)
    write_steps(steps, scale, args[["cex"]])
  }
  draw_figure(list(panel), colour_bar(scale, "Step"), "Pivot ordering", args, square = TRUE)
  invisible(x)
}

#' @rdname plot.pivot_ordering
#' @export
print.pivot_ordering <- function(x, max_blocks = 15L, ...) {
  max_blocks <- whole_number_arg(max_blocks, "max_blocks", 1L)
  steps <- as.matrix(x)
  m <- nrow(steps)
  cat("Pivot ordering of ", counted(m, "block"), ", ", counted(choose(m, 2), "pair"), "\n",
    sep = ""
  )
  shown <- seq_len(min(m, max_blocks))
  cells <- matrix(as.character(steps[shown, shown]), length(shown), dimnames = list(shown, shown))
  cells[is.na(cells)] <- "*"
  print(cells, quote = FALSE, right = TRUE)
  if (m > max_blocks) {
    cat("Only the first ", counted(max_blocks, "block"), " shown; as.matrix() gives all.\n",
      sep = ""
    )
  }
  invisible(x)
}

#' Write each step in its cell, if the text would be legible
#'
#' @param steps Integer matrix: the matrix form.
#' @param scale List from `colour_scale()`.
#' @param cex Number: the user's text size, or `NULL` to fit the cells.
#' @return `NULL`; called to draw.
#' @noRd
write_steps <- function(steps, scale, cex) {
  cells <- which(!is.na(steps), arr.ind = TRUE)
  if (is.null(cex)) {
    cex <- min(1, 0.8 / abs(graphics::strwidth(max(nrow(cells), 10L))))
    if (cex < 0.5) {
      return(NULL)
    }
  }
  if (nrow(cells) > 0L) {
    fill <- grDevices::col2rgb(scale$colours[colour_index(steps[cells], scale)])
    brightness <- colSums(fill * c(0.299, 0.587, 0.114)) / 255
    ink <- ifelse(brightness > 0.5, "black", "white")
    graphics::text(cells[, 2L], cells[, 1L], steps[cells], col = ink, cex = cex)
  }
  NULL
}
