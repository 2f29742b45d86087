#' Print proved discs
#'
#' Shows each disc's centre, radius and count. A radius is rounded up. A centre is rounded to
#' `digits`, which may move it by more than the radius; the columns of `x` hold the proved numbers.
#'
#' @param x A result of [certify()].
#' @param digits Whole number from 1 to 22: the significant digits of the centres.
#' @param max_discs Whole number: print at most this many discs.
#' @param ... Not used.
#' @return `x`, invisibly.
#' @examples
#' print(certify(matrix(c(2, 1, 1, 3), 2)), digits = 17)
#' @export
print.eberlein_certificate <- function(x, digits = getOption("digits"), max_discs = 20L, ...) {
  digits <- whole_number_arg(or_default(digits, getOption("digits")), "digits", 1, 22)
  max_discs <- whole_number_arg(max_discs, "max_discs", 1L)
  discs <- as.data.frame(x)
  if (!has_discs(x)) {
    print(discs, digits = digits)
    return(invisible(x))
  }
  cat(
    "Proved: ", counted(sum(x$count), "eigenvalue"), " in ",
    counted(nrow(x), if (nrow(x) > 1L) "disjoint disc" else "disc"), " of radius at most ",
    rounded_up(max(x$radius)), "\n\n",
    sep = ""
  )
  shown <- utils::head(discs, max_discs)
  # One at a time, or a large centre would round a small one to 0.
  shown$center <- vapply(shown$center, function(center) {
    format(if (Im(center) == 0) Re(center) else center, digits = digits)
  }, "")
  shown$radius <- rounded_up(shown$radius)
  print(shown)
  if (nrow(x) > max_discs) {
    cat("... and ", counted(nrow(x) - max_discs, "more disc"), "\n", sep = "")
  }
  invisible(x)
}

#' Does a certificate still have its columns, and a row?
#'
#' @param x An `eberlein_certificate`, perhaps cut down by `[`.
#' @return `TRUE` or `FALSE`.
#' @noRd
has_discs <- function(x) {
  all(c("center", "radius", "count") %in% names(x)) && nrow(x) > 0L && !anyNA(x$radius)
}

#' Radii to two digits, never too small
#'
#' @param radius Double vector, not negative.
#' @return Character vector.
#' @noRd
rounded_up <- function(radius) {
  text <- sprintf("%.1e", radius)
  low <- as.double(text) < radius
  # The step from one two-digit number to the next is a tenth of its power of ten.
  step <- as.double(sub(".*e", "0.1e", text[low]))
  text[low] <- sprintf("%.1e", as.double(text[low]) + step)
  replace(text, radius == 0, "0")
}

#' Plot proved discs in the complex plane
#'
#' Marks each centre with a dot and draws each disc to scale, so that most discs vanish under their
#' dots. A disc that holds several eigenvalues is labelled with their number. Dotted lines mark the
#' axes.
#'
#' @param x A result of [certify()].
#' @param ... Named graphics arguments, such as `main`, `xlim`, `col` and `pch`.
#' @return `x`, invisibly.
#' @examples
#' plot(certify(eberlein_example("A1", 30)))
#' @export
plot.eberlein_certificate <- function(x, ...) {
  if (!has_discs(x)) {
    input_error("`x` must have a row, and the columns `center`, `radius` and `count`.")
  }
  args <- graphics_args(...)
  draw_figure(list(function(args) draw_discs(x, args)), NULL, "Proved discs", args)
  invisible(x)
}

#' Draw the panel of discs
#'
#' @param discs An `eberlein_certificate`.
#' @param args List from `graphics_args()`.
#' @return `NULL`; called to draw.
#' @noRd
draw_discs <- function(discs, args) {
  reach <- c(-discs$radius, 0 * discs$radius, discs$radius)
  across <- c(Re(discs$center), Re(discs$center) + reach)
  up <- c(Im(discs$center), Im(discs$center) + reach)
  # An unseen series of the discs' extremes sets the limits and the unit.
  draw_series(
    list(list(x = across, y = up)), series_style(1L, "n", list()), "Real part", "Imaginary part",
    args,
    plane = TRUE
  )
  graphics::abline(h = 0, v = 0, col = "grey70", lty = 3)
  unit <- plot_unit(c(across, up))
  center <- discs$center / unit
  style <- utils::modifyList(
    list(col = series_colours[[1L]], pch = 20, cex = 0.9, lwd = 1),
    args[intersect(names(args), c("col", "pch", "cex", "lwd"))]
  )
  colour <- rep_len(style$col, nrow(discs))
  circle <- exp(2i * pi * seq_len(180L) / 180)
  for (i in which(discs$radius / unit > 1e-4 * diff(graphics::par("usr")[1:2]))) {
    edge <- center[[i]] + min(discs$radius[[i]] / unit, 1e101) * circle
    graphics::polygon(Re(edge), Im(edge), border = colour[[i]], lwd = style$lwd)
  }
  do.call(graphics::points, c(list(x = Re(center), y = Im(center)), style))
  several <- discs$count > 1L
  if (any(several)) {
    place <- center[several]
    graphics::text(Re(place), Im(place), discs$count[several], pos = 3, cex = 0.8)
  }
  NULL
}
