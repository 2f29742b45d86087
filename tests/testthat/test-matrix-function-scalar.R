test_that("an eigenvalue at which f has no value is named in a classed error", {
  refused <- function(x, f, text) {
    expect_error(matrix_function(x, f), text, class = "eberlein_not_analytic")$eigenvalue
  }
  for (x in list(matrix(1, 3, 3), matrix(1:9, 3), misleading$rank_one$x, jordan_sum(c(0, 3)))) {
    expect_identical(refused(x, log, "no finite value at the eigenvalue 0 .*-Inf"), 0)
  }
  expect_identical(refused(diag(1:3), function(z) 1 / (z - 2), "eigenvalue 2 "), 2)
  expect_identical(refused(diag(c(1, 1000)), exp, "eigenvalue 1000 "), 1000)
  turn <- rbind(c(1, -2), c(2, 1))
  expect_equal(Mod(refused(turn, function(z) pmax(z, 0), "fails at the eigenvalue 1.2i")), sqrt(5))
  expect_equal(Mod(refused(turn, as.double, "imaginary parts")), sqrt(5))
  refused(diag(2), function(z) stop("out of order"), "out of order")
})

test_that("bad arguments are classed errors", {
  x <- diag(2) + 1:2
  one_at_a_time <- function(z) if (z > 0) z else 0
  for (f in list(NULL, 1, "no such function", "", function(z) 1, format, as.list, one_at_a_time)) {
    expect_error(matrix_function(x, f), "`f`", class = "eberlein_input_error")
  }
  expect_error(matrix_function(x), "`f` is missing", class = "eberlein_input_error")
  expect_error(matrix_function(f = exp), "`x` is missing", class = "eberlein_input_error")
  expect_error(matrix_function(x * NA, exp), "finite", class = "eberlein_input_error")
  expect_error(matrix_function(rbind(c(700, 1e10), c(0, 1)), exp), class = "eberlein_input_error")
})
