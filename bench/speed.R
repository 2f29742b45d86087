# The time of eberlein() over that of eigen(). Run it through bench/run.

source("bench/common.R")

rival <- function(x, ...) function() eigen(x, symmetric = FALSE, ...)

report <- function(label, times) {
  table_row(
    label, figure(times$theirs * 1e3), times$threads, figure(times$ours[[1L]] * 1e3),
    sprintf("%.2f", times$ours / times$theirs)
  )
}

head_for <- function(title, ...) {
  table_head(title, "input", "eigen(), ms", "its threads", "eberlein(), ms", ...)
}

gaussian_cases <- function() {
  cases <- lapply(c(50, 100, 200, 500, 1000), gaussian)
  names(cases) <- paste("complex,", vapply(cases, nrow, 0L))
  c(cases, list("real, 500" = gaussian(500, complex = FALSE)))
}

defaults <- function() {
  head_for("Gaussian matrices, default settings", "ratio")
  cases <- gaussian_cases()
  for (label in names(cases)) {
    report(label, race(list(solver(cases[[label]])), rival(cases[[label]])))
  }
}

kernels <- function() {
  sets <- eberlein:::machine()$kernels
  head_for("Gaussian matrices, by kernel set", sets)
  cases <- gaussian_cases()
  for (label in setdiff(names(cases), "complex, 1000")) {
    x <- cases[[label]]
    ours <- lapply(sets, function(set) solver(x, control = eberlein_control(kernel = set)))
    report(label, race(ours, rival(x)))
  }
}

only_values <- function() {
  head_for("only.values = TRUE in both", "ratio", "with refine = FALSE")
  for (n in c(100, 500)) {
    x <- gaussian(n)
    ours <- list(
      solver(x, only.values = TRUE),
      solver(x, only.values = TRUE, control = eberlein_control(refine = FALSE))
    )
    report(paste("complex,", n), race(ours, rival(x, only.values = TRUE)))
  }
}

paper <- function() {
  sizes <- c(16, 1, 5, 10, 20)
  head_for("The paper's A0", "adaptive", paste("classic, blocks of", sizes))
  x <- eberlein_example("A0")
  ours <- lapply(sizes, function(size) solver(x, method = "classic", block_size = size))
  report("A0, 500", race(c(list(solver(x)), ours), rival(x)))
}

hermitian <- function() {
  head_for("A Hermitian matrix, beside eigen(symmetric = TRUE)", "ratio")
  x <- crossprod(gaussian(500, complex = FALSE))
  report("real, 500", race(list(solver(x)), function() eigen(x, symmetric = TRUE)))
}

warm <- function() {
  head_for("A warm start at order 500", "ratio")
  x <- gaussian(500)
  previous <- eberlein(x)
  for (change in c(1e-6, 1e-4, 1e-2)) {
    y <- x + change * gaussian(500)
    residual <- max(eberlein(y, start = previous)$residual)
    label <- sprintf("change %.0e, residual %.0e", change, residual)
    report(label, race(list(solver(y, start = previous)), rival(y)))
  }
}

run_sections(list(
  defaults = defaults, warm = warm, kernels = kernels, only_values = only_values, paper = paper,
  hermitian = hermitian
))
