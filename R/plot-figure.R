# Graphics arguments that belong to the data, and so are kept from the frame.
data_arg_names <- c("col", "lty", "lwd", "pch", "cex", "bg", "type", "zlim", "legend")

#' Collect the user's graphics arguments
#'
#' @param ... Named graphics arguments.
#' @return Named list for `do.call()`, without the `NULL` ones.
#' @noRd
graphics_args <- function(...) {
  given <- names(match.call(expand.dots = FALSE)$...)
  if (sum(nzchar(given)) < ...length()) {
    input_error("Every argument in `...` must have a name, as in `main = \"Title\"`.")
  }
  args <- lapply(seq_along(given), function(i) {
    # These draw when they are evaluated, which must wait for the frame.
    if (given[i] %in% c("panel.first", "panel.last")) {
      return(as.call(list(function() ...elt(i))))
    }
    value <- ...elt(i)
    if (is.language(value)) as.expression(value) else value
  })
  Filter(Negate(is.null), stats::setNames(args, given))
}

#' Draw panels under a common key and title
#'
#' One panel is an ordinary plot that the user can add to. Several share the current figure region
#' by their margins, which leaves any `mfrow` or `layout()` in force.
#'
#' @param panels List of functions, each of which draws a panel given the graphics arguments.
#' @param key Function of `centre`, `bottom` and `width`, in inches, that draws the legend in two
#'   lines of height; or `NULL`.
#' @param main Character string: the default title; or `NULL`.
#' @param args List from `graphics_args()`.
#' @param square Logical: make the panels square?
#' @param titled Logical: do the panels have titles of their own?
#' @return `NULL`; called to draw.
#' @noRd
draw_figure <- function(panels, key, main, args, square = FALSE, titled = FALSE) {
  count <- length(panels)
  if (isFALSE(args[["legend"]])) {
    key <- NULL
  }
  if (count > 1L && length(args[["main"]]) == count) {
    main <- NULL
    titled <- TRUE
  } else if (!is.null(args[["main"]])) {
    main <- args[["main"]]
    args$main <- NULL
  }
  if (isFALSE(args[["ann"]])) {
    main <- NULL
  }
  grDevices::dev.hold()
  on.exit(grDevices::dev.flush())
  if (square || count > 1L) {
    # Setting `mar` after the others makes R work out the plot region again.
    old <- c(graphics::par(c("pty", "mgp", "cex", "mar")), new = FALSE)
    on.exit(graphics::par(old), add = TRUE)
  }
  if (square) {
    graphics::par(pty = "s")
  }
  key_lines <- if (is.null(key)) 0 else 2
  if (count == 1L) {
    panels[[1L]](args)
    top <- graphics::grconvertY(1, "npc", "inches")
  } else {
    top <- draw_panel_grid(panels, args, key_lines + 2 * !is.null(main), square, titled)
  }
  draw_heading(key, key_lines, main, top, args)
}

#' The height of a line of text
#'
#' @return Number, in inches.
#' @noRd
line_inches <- function() {
  graphics::par("cin")[2L] * graphics::par("cex")
}

#' Draw several panels in one figure region
#'
#' Changes `cex`, `mgp`, `mar` and `pty`, and ends with a blank plot over the whole region.
#'
#' @param panels,args,square,titled As for `draw_figure()`.
#' @param heading Number: the lines to keep free above the panels.
#' @return Number: the height on the device, in inches, at which the free lines begin.
#' @noRd
draw_panel_grid <- function(panels, args, heading, square, titled) {
  count <- length(panels)
  graphics::par(mar = rep(0, 4L), mgp = c(2.2, 0.7, 0))
  graphics::plot.new()
  size <- graphics::par("fin")
  margins <- c(if (is.null(args[["sub"]])) 3.5 else 4.5, 4.4, if (titled) 2 else 0.6, 0.9)

  # Take the grid whose panels are largest, then shrink the text until each has enough lines.
  needed <- if (square) c(15, 17) else c(16, 11)
  columns <- which(count %% seq_len(count) == 0L)
  line <- pmin(
    size[1L] / (needed[1L] * columns), size[2L] / (needed[2L] * count / columns + heading)
  )
  columns <- columns[which.max(line)]
  graphics::par(cex = graphics::par("cex") * min(0.9, max(line) / line_inches()))
  line <- line_inches()
  rows <- count / columns
  cell <- c(size[1L] / columns, (size[2L] - heading * line) / rows)

  for (i in seq_len(count)) {
    row <- (i - 1L) %/% columns
    column <- (i - 1L) %% columns
    others <- c(rows - 1L - row, column, row, columns - 1L - column) * cell[c(2L, 1L, 2L, 1L)]
    graphics::par(mai = others + (margins + c(0, 0, heading, 0)) * line, new = TRUE)
    own <- args
    for (name in intersect(c("main", "xlab", "ylab"), names(args))) {
      own[[name]] <- args[[name]][(i - 1L) %% length(args[[name]]) + 1L]
    }
    panels[[i]](own)
    if (i == 1L) {
      top <- graphics::grconvertY(1, "npc", "inches") + (margins[3L] - 0.4) * line
    }
  }
  graphics::par(mar = rep(0, 4L), pty = "m", new = TRUE)
  graphics::plot.new()
  graphics::plot.window(0:1, 0:1)
  top
}

#' Draw the key, and the title over it
#'
#' @param key,main,args As for `draw_figure()`.
#' @param key_lines Number: the lines that the key takes.
#' @param bottom Number: the height on the device, in inches, of the key's lower edge.
#' @return `NULL`; called to draw.
#' @noRd
draw_heading <- function(key, key_lines, main, bottom, args) {
  centre <- graphics::grconvertX(0.5, "npc", "inches")
  if (!is.null(key)) {
    key(centre, bottom, 1.9 * min(abs(graphics::grconvertX(0:1, "nfc", "inches") - centre)))
  }
  if (!is.null(main)) {
    above_plot <- (bottom - graphics::grconvertY(1, "npc", "inches")) / line_inches()
    line <- (above_plot + key_lines + 0.5) / graphics::par("mex")
    style <- args[intersect(names(args), c("cex.main", "col.main", "font.main", "family", "adj"))]
    do.call(graphics::title, c(list(main = main, line = line), style))
  }
  NULL
}

#' Start a panel: coordinates, axes and their labels
#'
#' @param defaults Named list of arguments to `plot.default()`, with `xlim` and `ylim`.
#' @param args List from `graphics_args()`, which overrides `defaults`.
#' @param ticks List with entries `x` and `y`, either of which may be absent: functions of the
#'   range in `par("usr")` that return `at` and `labels` for `axis()`.
#' @return `NULL`; called to draw.
#' @noRd
draw_frame <- function(defaults, args, ticks = list()) {
  frame <- utils::modifyList(c(defaults, las = 1), args[setdiff(names(args), data_arg_names)])
  hidden <- vapply(names(ticks), function(axis) identical(frame[[paste0(axis, "axt")]], "n"), NA)
  ticks <- ticks[!hidden & !isFALSE(frame[["axes"]])]
  frame[sprintf("%saxt", names(ticks))] <- "n"
  bare <- utils::modifyList(frame, list(x = NA_real_, y = NA_real_, type = "n", ann = FALSE))
  do.call(graphics::plot.default, bare)
  styles <- function(...) frame[intersect(names(frame), c("family", ...))]
  if (!isFALSE(frame[["ann"]])) {
    style <- styles("mgp", outer(c("cex.", "col.", "font."), c("main", "sub", "lab"), paste0))
    annotate <- function(...) do.call(graphics::title, c(list(...), style))
    annotate(xlab = frame[["xlab"]], sub = frame[["sub"]])
    # R would centre a title in the whole margin, which may hold other panels.
    annotate(main = frame[["main"]], line = 0.6)
    # Level tick labels need more room than a narrow `mgp` leaves.
    line <- if (is.null(frame[["mgp"]])) min(3.3, graphics::par("mar")[2L] - 1) else NA
    annotate(ylab = frame[["ylab"]], line = line)
  }
  for (axis in names(ticks)) {
    side <- match(axis, c("x", "y"))
    marks <- ticks[[axis]](sort(graphics::par("usr")[2L * side - 1:0]))
    style <- styles("las", "cex.axis", "col.axis", "font.axis", "mgp", "tck", "tcl")
    do.call(graphics::axis, c(list(side = side), marks, style))
  }
  NULL
}

#' Ticks for an axis that counts
#'
#' @param range Double vector: the ends of the axis.
#' @return List of `at`, whole numbers, for `axis()`.
#' @noRd
whole_ticks <- function(range) {
  at <- unique(round(pretty(range)))
  list(at = at[at >= range[1L] & at <= range[2L]])
}
