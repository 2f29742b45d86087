# f of a Jordan block, from the derivatives of f at its eigenvalue.
jordan_image <- function(derivatives) {
  first_row <- derivatives / factorial(seq_along(derivatives) - 1)
  stats::toeplitz(first_row) * upper.tri(diag(length(first_row)), diag = TRUE)
}

test_that("a Jordan block gets the derivatives of any analytic function", {
  x <- jordan_sum(c(0.5, 5))
  functions <- expression(
    cos(z), cos(40 * z), z^3 - z, 1 / (z - 0.501), (exp(z) - 1) / z, atan(z), z^0.3, exp(-z^2)
  )
  for (body in functions) {
    derivatives <- Reduce(function(d, k) stats::D(d, "z"), 1:4, body, accumulate = TRUE)
    expected <- jordan_image(vapply(derivatives, eval, 0, list(z = 0.5)))
    expect_near_matrix(matrix_function(x, function(z) eval(body)), expected)
  }
})

test_that("on a branch cut, the derivatives are those of the side that f takes", {
  x <- jordan_sum(c(-4, 3))
  expect_near_matrix(matrix_function(x, sqrt), jordan_image(c(2i, -1i / 4, -1i / 32)), 1e-14)
  expect_near_matrix(matrix_function(x, log), jordan_image(c(log(4) + pi * 1i, -1 / 4, -1 / 16)))
  mirrored <- matrix_function(-x, function(z) sqrt(0 - z))
  expect_near_matrix(mirrored, matrix_function(x, sqrt), 1e-14)
  mixed <- matrix_function(x, function(z) z * log(z) + sqrt(z))
  expect_near_matrix(mixed, x %*% matrix_function(x, log) + matrix_function(x, sqrt), 1e-11)
})

test_that("a function that refuses complex numbers is expanded on the real axis", {
  x <- jordan_sum(c(0.5, 3))
  expected <- jordan_image(c(pnorm(0.5), dnorm(0.5), -0.5 * dnorm(0.5)))
  expect_near_matrix(matrix_function(x, pnorm), expected)
  expect_near_matrix(matrix_function(x, log1p), matrix_function(x + diag(3), log))
  expect_near_matrix(matrix_function(x, function(z) pmax(z, 0)), x)
  x <- misleading$triple_pole$x
  expect_near_matrix(matrix_function(x, expm1), matrix_function(x, exp) - diag(3))
})

test_that("a kink, a jump or a branch point at a defective eigenvalue is refused", {
  for (f in list(abs, sign, function(z) pmax(z, 0), function(z) 1 + sqrt(z))) {
    expect_error(matrix_function(jordan_sum(c(0, 3)), f), class = "eberlein_not_analytic")
  }
  expect_error(matrix_function(jordan_sum(c(1i, 2)), Conj), class = "eberlein_not_analytic")
})
