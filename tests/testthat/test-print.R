test_that("a small result prints in full and is returned invisibly", {
  fit <- eberlein(rbind(c(4, 1), c(2, 3)))
  lines <- capture.output(returned <- withVisible(print(fit)))
  expect_identical(returned, list(value = fit, visible = FALSE))
  expect_match(lines[1], "order 2, adaptive method: converged in")
  expect_true(all(capture.output(fit$values, fit$vectors) %in% lines))
  expect_match(lines[length(lines)], "^Trusted digits: 1[0-5], relative")
})

test_that("a large result is cut short unless more is asked for", {
  fit <- eberlein(withr::with_seed(1, eberlein_example("A1", 12)))
  lines <- capture.output(print(fit))
  expect_lt(length(lines), 15)
  expect_true("$values (first 8 of 12)" %in% lines)
  lines <- capture.output(print(fit, digits = 3, max_order = 12))
  expect_true(all(capture.output(print(fit$vectors, digits = 3)) %in% lines))
  expect_error(print(fit, max_order = 0), "`max_order`", class = "eberlein_input_error")
})

test_that("the trusted digits compare the largest error with the largest eigenvalue", {
  digits <- function(values, error) trusted_digits(list(values = values, error = error))
  for (scale in c(1, 1e290, 1e-290)) {
    expect_identical(digits(scale * c(300i, 1), scale * c(1e-12, 2e-7)), 9L)
  }
  expect_identical(digits(1.5e308 + 1.5e308i, 1e300), 8L)
  expect_identical(digits(c(0, 0), c(0, 0)), 15L)
  expect_identical(digits(c(0, 0), c(0, 1e-8)), 0L)
  expect_identical(digits(1:2, c(NA, Inf)), 0L)
  expect_identical(digits(c(1, NaN), c(0, 0)), 0L)
  expect_identical(digits(1:2, c(NA, 0)), NA_integer_)
})

test_that("the last line says when a result is not converged, defective or not estimated", {
  fit <- eberlein(rbind(c(4, 1), c(2, 3)))
  last_line <- function(...) utils::tail(capture.output(utils::modifyList(fit, list(...))), 1)
  expect_match(last_line(converged = FALSE), "has not converged")
  expect_match(last_line(defective = TRUE, error = c(Inf, Inf)), "none; the matrix looks defective")
  expect_match(last_line(error = c(NA, NA)), "not estimated")
  expect_output(print(eberlein(matrix(3), only.values = TRUE)), "vectors: not computed")
})
