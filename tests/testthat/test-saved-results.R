# Each fixture holds what a release saved with saveRDS(); tools/save-results.R writes them.

fixtures <- list.files(test_path("fixtures"), "^(format|release)-.*[.]rds$", full.names = TRUE)

test_that("every result format has a fixture", {
  formats <- vapply(fixtures, function(file) readRDS(file)$adaptive$format, 0L)
  expect_setequal(formats, seq_len(result_format))
})

test_that("saved results print, plot and serve as a start", {
  withr::local_pdf(NULL)
  for (file in fixtures) {
    fits <- Filter(function(x) inherits(x, "eberlein"), readRDS(file))
    expect_length(fits, 7)
    for (fit in fits) {
      expect_output(print(fit), "alues")
      expect_output(print(summary(fit)), fit$settings$method)
      expect_identical(nrow(as.data.frame(fit)), length(fit$values))
      expect_silent(lapply(c("convergence", "heatmap", "spectrum"), plot, x = fit))
      x <- fit$input * (1 + 1e-6 * row(fit$input))
      again <- solve_noting(x, start = fit)
      expect_equal(again$values, solve_noting(x)$values, tolerance = 1e-14)
      if (all(fit$converged, !fit$defective, !is.null(fit$vectors))) {
        expect_identical(again$settings$start, "warm")
      }
    }
  }
})

test_that("saved tracks, batches, orderings and controls still work", {
  withr::local_pdf(NULL)
  for (file in fixtures) {
    saved <- readRDS(file)
    expect_output(print(saved$track), "8 steps")
    expect_silent(plot(saved$track))
    expect_identical(nrow(as.data.frame(saved$track)), length(saved$track$values))
    expect_output(print(saved$batch), "4 matrices")
    x <- diag(4) + 1:4
    fit <- eberlein(x, block_size = 1, ordering = saved$ordering, control = saved$control)
    expect_equal(fit$values, c(11, 1, 1, 1))
  }
})

test_that("a batch of version 0.1.0 prints without the fields that came later", {
  saved <- readRDS(test_path("fixtures", "release-0.1.0.rds"))
  expect_output(print(saved$batch), "4 matrices of order 3\nSolved: 4")
  expect_output(print(saved$batch_list), "3 matrices\n.*Not solved: 1\nIll conditioned: 1")
})
