test_that("a definite pair has real decreasing values and b-orthonormal vectors", {
  withr::local_seed(1)
  for (n in c(3, 25, 70)) {
    for (complex in c(FALSE, TRUE)) {
      for (sign in c(1, -1)) {
        condition <- if (sign > 0) 1e12 else 100
        a <- with_singular_values(stats::rnorm(n), TRUE, complex)
        b <- sign * with_singular_values(condition^seq(0, -1, length.out = n), TRUE, complex)
        fit <- expect_no_warning(eberlein_pencil(a, b))
        expect_type(fit$values, "double")
        expect_false(is.unsorted(rev(fit$values)))
        expect_identical(fit$left, sign * fit$vectors)
        # The product that checks this is itself off by about eps times the condition.
        expect_lt(identity_error(fit$left, b %*% fit$vectors), 1e-15 * condition)
        expect_lte(pencil_residual(fit), 1e-14)
      }
    }
  }
})

test_that("repeated eigenvalues get b-orthonormal vectors too", {
  withr::local_seed(2)
  values <- c(5, 5, 5, 2, 0, 0, -1, -1)
  for (x in list(unimodular_matrix(8, 8), random_block(8), diag(10^(0:7)) %*% diag(8)[8:1, ])) {
    b <- crossprod(x)
    fit <- expect_no_warning(eberlein_pencil(t(x) %*% (values * x), b))
    expect_equal(fit$values, values, tolerance = 1e-11)
    expect_lt(identity_error(fit$vectors, b %*% fit$vectors), 1e-11)
    expect_lte(pencil_residual(fit), 1e-14)
  }
})

test_that("a Hermitian pair with an indefinite or singular `b` is solved as a general one", {
  flip <- rbind(c(0, 1), c(1, 0))
  expect_identical(eberlein_pencil(flip, diag(c(1, -1)))$values, c(1i, -1i))
  expect_false(eberlein_pencil(diag(2), diag(2) + 2 * flip)$settings$symmetric)
  expect_identical(eberlein_pencil(diag(2), diag(2) + flip)$values, c(Inf, 0.5))
})
