test_that("integer pencils are right to their last bits, and `error` covers the truth", {
  withr::local_seed(1)
  scores <- vapply(seq_len(test_size(200, 2000)), function(i) {
    n <- sample(2:12, 1)
    pencil <- integer_pencil(n, sample(4, 1), complex = i %% 4 == 0, steps = sample(4, 1) * n)
    fit <- quiet_pencil(pencil$a, pencil$b)
    c(
      pencil_score(fit, pencil$values),
      right = pencil_residual(fit), left = pencil_residual(fit, left = TRUE),
      typed = is.complex(fit$values) == (is.complex(pencil$a) || is.complex(pencil$values))
    )
  }, numeric(6))
  expect_true(all(scores[c("counted", "covered", "typed"), ] == 1))
  expect_lte(max(scores["error", ]), 2 * 2^-52)
  expect_lte(max(scores["right", ]), 1e-14)
  expect_lte(max(scores["left", ]), 1e-13)
})

test_that("a large integer pencil with well-conditioned matrices is right to its last bits", {
  withr::local_seed(2)
  left <- sign(random_block(80))
  right <- sign(random_block(80))
  tops <- sample(c(-40:-1, 1:40))
  fit <- eberlein_pencil(left %*% (tops * right), left %*% (7 * right))
  score <- pencil_score(fit, tops / 7)
  expect_lte(score[["error"]], 2 * 2^-52)
  expect_identical(score[["covered"]], 1)
})

test_that("zero matrices give zeros and infinities", {
  a <- matrix(c(1, 3, 2, 5), 2)
  expect_identical(eberlein_pencil(0 * a, a)$values, c(0, 0))
  infinite <- eberlein_pencil(a, 0 * a)
  expect_identical(infinite$values, c(Inf, Inf))
  expect_identical(infinite$cluster, c(1L, 1L))
  expect_lt(identity_error(infinite$left, a %*% infinite$vectors), 1e-14)
  expect_identical(eberlein_pencil(1i, 0)$values, complex(real = Inf, imaginary = 0))
})

test_that("a tiny or huge eigenvalue is told from a zero and an infinite one", {
  withr::local_seed(3)
  left <- unimodular_matrix(5)
  right <- unimodular_matrix(5)
  tops <- c(1, 2^30, 3, 1, 0)
  bottoms <- c(0, 1, 1, 2^30, 1)
  for (effort in c("standard", "full")) {
    fit <- eberlein_pencil(
      left %*% (tops * right), left %*% (bottoms * right),
      control = list(effort = effort)
    )
    expect_lte(pencil_score(fit, tops / bottoms)[["error"]], 2 * 2^-52)
  }
  graded <- eberlein_pencil(diag(c(1, 1, 1e-40, 0)), diag(c(0, 1e-30, 1, 1)))
  expect_lte(pencil_score(graded, c(Inf, 1e30, 1e-40, 0))[["error"]], 2 * 2^-52)
})

test_that("a large system with constraints has two infinite eigenvalues for each", {
  withr::local_seed(4)
  stiffness <- crossprod(random_block(60))
  ties <- random_block(60, 15)
  a <- rbind(cbind(stiffness, ties), cbind(t(ties), matrix(0, 15, 15)))
  fit <- quiet_pencil(a, diag(rep(1:0, c(60, 15))))
  free <- qr.Q(qr(ties), complete = TRUE)[, -(1:15)]
  expect_equal(fit$values, c(rep(Inf, 30), eigen(t(free) %*% stiffness %*% free)$values))
  expect_identical(fit$doubtful, is.infinite(fit$values))
})

test_that("small eigenvalues of a large pencil keep their digits when both matrices are ill", {
  skip_if(test_size(TRUE, FALSE), "This takes a second.")
  withr::local_seed(1)
  spread <- 10^seq(0, -12, length.out = 250)
  a <- with_singular_values(spread, TRUE)
  fit <- expect_no_warning(eberlein_pencil(a, with_singular_values(spread, TRUE)))
  expect_true(fit$settings$symmetric)
  expect_lte(max(fit$error / fit$values), 1e-12)
  expect_lte(pencil_residual(fit), 1e-14)
})

test_that("pivot growth in the inverse of b costs no digits", {
  n <- 70
  for (m in c(10, 30, 44:51)) {
    set.seed(m)
    b <- diag(n)
    b[row(b) > col(b) & row(b) <= m] <- -0.99
    b[1:m, m] <- runif(m, 0.5, 1)
    a <- gaussian(n, complex = FALSE)
    fit <- eberlein_pencil(a, b, only.values = TRUE)
    # In the reverse order, elimination has no growth.
    reversed <- eberlein_pencil(a[n:1, n:1], b[n:1, n:1], only.values = TRUE)
    expect_true(all(Mod(fit$values - reversed$values) <= 2^-52 * Mod(fit$values)), label = m)
  }
})
