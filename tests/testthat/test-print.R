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

test_that("doubtful and sound eigenvalues are named, and so are vectors unfit to invert", {
  fit <- suppressWarnings(eberlein(rbind(c(3, 1, 1), c(0, 1, 1), c(0, 0, 1))))
  for (lines in list(capture.output(fit), capture.output(summary(fit)))) {
    expect_true("Doubtful: eigenvalues 2 and 3." %in% lines)
    expect_true("Sound: eigenvalue 1, to 15 digits." %in% lines)
    expect_match(lines, "too ill conditioned to invert", all = FALSE)
  }
  graded <- capture.output(eberlein(tridiagonal(1.5, rep(-2, 60), 0.5)))
  expect_match(graded, "too ill conditioned to invert", all = FALSE)
  expect_no_match(graded, "Doubtful")
  expect_no_match(capture.output(eberlein(rbind(c(4, 1), c(2, 3)))), "Doubtful|Sound|invert")
})

test_that("parts of complex numbers below the printed digits are not shown", {
  expect_no_match(capture.output(eberlein(diag(4)[c(2, 3, 4, 1), ])), "e-[0-9]")
  z <- matrix(c(6e-33 + 0.5i, 1 - 1e-9i, 1e-40 + 1e-41i, NA), 2)
  expect_identical(without_noise(z, 7), matrix(c(0.5i, 1, z[3:4]), 2))
  expect_identical(without_noise(z[2], 12), z[2])
})

test_that("a spectrum of zeros is judged by its absolute error, as it has no digits", {
  expect_warning(fit <- eberlein(outer(c(1, 3, 2), c(5, -3, 2))), "are 0 to within [0-9.]+e-[23]")
  for (shown in list(fit, summary(fit))) {
    expect_output(print(shown), "are 0 to within [0-9.]+e-[23].*looks defective")
  }
})
