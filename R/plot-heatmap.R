# Decades below the largest entry that the colours resolve: those of a double, and a few for
# rounding errors to show.
heatmap_decades <- 20

#' Draw the log moduli of the matrix before and after
#'
#' @param x A result of `eberlein()`.
#' @param show The user's argument.
#' @param args List from `graphics_args()`.
#' @return `NULL`; called to draw.
#' @noRd
plot_heatmap <- function(x, show, args) {
  titles <- c(input = "Input", limit = "Limit", blocks = "Limit, by blocks")
  show <- parts_to_show(
    show, c(input = TRUE, limit = is.matrix(x$limit), blocks = is.matrix(x$limit)),
    c("input", "limit"), "the result holds no `limit`"
  )
  by_blocks <- union(unlist(x$blocks), seq_len(nrow(x$input)))
  logs <- lapply(show, function(part) {
    log10(Mod(if (part == "blocks") x$limit[by_blocks, by_blocks, drop = FALSE] else x[[part]]))
  })
  scale <- colour_scale(decade_range(unlist(logs)), args)
  panels <- Map(function(cells, title) {
    function(args) {
      if (is.null(args[["main"]]) && length(logs) > 1L) {
        args$main <- title
      }
      draw_cells(cells, scale, list(xlab = "Column", ylab = "Row"), args)
    }
  }, logs, titles[show])
  main <- if (length(show) == 1L) titles[[show]]
  draw_figure(panels, colour_bar(scale, "log10 modulus"), main, args, square = TRUE, titled = TRUE)
}

#' The decades that a heat map spans
#'
#' @param logs Double vector of base-10 logarithms, `-Inf` for zeros.
#' @return Double vector: two different whole numbers, in increasing order.
#' @noRd
decade_range <- function(logs) {
  finite <- logs[is.finite(logs)]
  top <- if (length(finite) > 0L) ceiling(max(finite)) else 0
  # Zeros take the lowest colour, so it must lie far below the entries that matter.
  c(max(min(floor(logs), top - 1, na.rm = TRUE), top - heatmap_decades), top)
}
