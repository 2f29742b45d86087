#' Draw eigenvalues in the complex plane
#'
#' @param runs Named list of results of `eberlein()`.
#' @param reference The user's argument.
#' @param args List from `graphics_args()`.
#' @return `NULL`; called to draw.
#' @noRd
plot_spectrum <- function(runs, reference, args) {
  spectra <- lapply(runs, function(run) run$values)
  defaults <- list(pch = rep_len(c(20, 3, 4, 2, 0, 5, 6), length(runs)))
  if (!is.null(reference)) {
    spectra <- c(spectra, list(reference = read_reference(reference)$values))
    defaults <- list(pch = c(defaults$pch, 1), cex = c(rep(1, length(runs)), 1.7))
  }
  style <- series_style(length(spectra), "p", utils::modifyList(defaults, args))
  series <- lapply(spectra, function(values) list(x = Re(values), y = Im(values)))
  panel <- function(args) {
    draw_series(series, style, "Real part", "Imaginary part", args, plane = TRUE)
  }
  key <- if (length(spectra) > 1L) series_legend(names(spectra), style)
  draw_figure(list(panel), key, "Spectrum", args)
}
