skip_if_not_installed("Matrix")

rounded_disguise <- function(a) {
  q <- random_unitary(nrow(a), complex = FALSE)
  q %*% a %*% t(q)
}

test_that("a rounded Jordan block keeps to one side of the cut", {
  set.seed(1)
  for (order in 2:5) {
    expect_inverses(rounded_disguise(jordan_sum(c(-2, order))))
    expect_inverses(rounded_disguise(jordan_sum(c(-2, order), c(1, 2))))
  }
})

test_that("a rounded nilpotent block has no root and no logarithm", {
  set.seed(2)
  for (order in 2:4) {
    x <- rounded_disguise(jordan_sum(c(0, order), c(1, 2)))
    expect_error(matrix_function(x, sqrt), class = "eberlein_not_analytic")
    expect_error(matrix_function(x, log), class = "eberlein_not_analytic")
  }
})

test_that("tiny eigenvalues that the entries determine are kept", {
  root <- matrix_function(rbind(c(1e-20, 1), c(0, 4e-20)), sqrt)
  expect_equal(root[-2] / c(1e-10, 1 / 3e-10, 2e-10), rep(1, 3), tolerance = 1e-14)
  expect_equal(matrix_function(diag(c(1, 1e-300)), log), diag(log(c(1, 1e-300))))
})
