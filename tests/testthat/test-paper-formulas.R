gaussian_square <- function(n) matrix(complex(real = rnorm(n^2), imaginary = rnorm(n^2)), n)

test_that("each shear reduces the squared norm by at least the paper's bound", {
  withr::local_seed(1)
  slack <- vapply(1:600, function(trial) {
    n <- sample(2:6, 1)
    a <- gaussian_square(n)
    a <- switch(trial %% 4 + 1, a, Re(a), a * upper.tri(a, diag = TRUE), a * 4^(row(a) - col(a)))
    pair <- sort(sample(n, 2))
    step <- paper_shear(a, pair[1], pair[2])
    size <- paper_norm(a)^2
    (size - paper_norm(step$a)^2 - Mod(step$c_rs)^2 / (3 * size)) / size
  }, 0)
  expect_gte(min(slack), -1e-14)
})

test_that("the bound holds at every step of a run", {
  withr::local_seed(2)
  a <- gaussian_square(5)
  pairs <- utils::combn(5, 2)
  slack <- numeric()
  for (k in rep(seq_len(ncol(pairs)), 8)) {
    rotated <- paper_rotation(a, pairs[1, k], pairs[2, k])
    step <- paper_shear(rotated, pairs[1, k], pairs[2, k])
    a <- step$a
    size <- paper_norm(rotated)^2
    slack <- c(slack, (size - paper_norm(a)^2 - Mod(step$c_rs)^2 / (3 * size)) / size)
  }
  expect_gte(min(slack), -1e-14)
})

test_that("a shear is the identity where the commutator vanishes", {
  a <- rbind(c(1, 2, 0), c(2, 5, 1), c(0, 1, 3))
  expect_identical(paper_shear(a, 1, 3), list(a = a, c_rs = 0))
})

test_that("a rotation is unitary, annihilates its pivot and takes the smaller angle", {
  withr::local_seed(3)
  for (trial in 1:20) {
    a <- gaussian_square(4)
    rotated <- paper_rotation(a, 2, 4)
    expect_lt(Mod(paper_hermitian_part(rotated)[2, 4]), 1e-14)
    expect_equal(paper_norm(rotated), paper_norm(a))
    # The larger angle would exchange the two diagonal entries.
    expect_identical(Re(rotated[2, 2] - rotated[4, 4]) > 0, Re(a[2, 2] - a[4, 4]) > 0)
  }
  expect_equal(paper_rotation(rbind(c(2, 1), c(1, 2)), 1, 2), diag(c(3, 1) + 0i))
})

test_that("the transcription converges to the eigenvalues and its norm never rises", {
  withr::local_seed(4)
  a <- gaussian_square(5)
  history <- paper_history(a, 30)
  expect_named(history, c("sweep", "off_a", "off_b", "commutator", "norm"))
  expect_identical(history$sweep, 0:30)
  expect_equal(history$norm[1], paper_norm(a))
  expect_lte(max(diff(history$norm)), 1e-13)
  expect_lt(max(history[31, c("off_a", "off_b", "commutator")]), 1e-12)

  limit <- Reduce(function(a, sweep) paper_sweep(a), 1:30, a)
  expect_equal(sort(diag(limit)), sort(eigen(a)$values), tolerance = 1e-12)
})
