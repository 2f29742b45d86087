test_that("diagonal and triangular families are followed", {
  spectrum <- function(t) c(t, -t, abs(t) - 0.51, 0.31)
  expect_followed(function(t) diag(spectrum(t)), -4:4 / 4, spectrum)
  triangular <- function(t) diag(spectrum(t)) + upper.tri(diag(4))
  expect_followed(triangular, seq(-1, 1, length.out = 10), spectrum)
})

test_that("uneven, decreasing and repeated parameter values are followed", {
  withr::local_seed(2)
  shift <- runif(6, 0, 6)
  spectrum <- function(t) sin(4 * t + shift)
  f <- similar_family(spectrum)
  at <- sort(runif(40))
  for (order in list(at, rev(at), rep(at, each = 2), c(at, rev(at)))) {
    expect_followed(f, order, spectrum)
  }
})

test_that("complex branches keep a continuous phase", {
  withr::local_seed(3)
  a <- complex(real = rnorm(6), imaginary = rnorm(6))
  spectrum <- function(t) a * exp(3i * t * (1:6) / 6)
  track <- expect_followed(similar_family(spectrum, complex = TRUE), -20:20 / 20, spectrum)
  expect_lt(max(abs(Arg(successive_products(track)))), 1e-12)
  expect_equal(colSums(Mod(track$vectors)^2), matrix(1, 6, 41))
})

test_that("a conjugate pair passes through the real axis", {
  expect_followed(function(t) rbind(c(1, -t), c(t, 1)), -3:3, function(t) 1 + c(1i, -1i) * t)
})

test_that("the scale of the matrices does not matter", {
  for (scale in c(1e-200, 1e200)) {
    withr::local_seed(4)
    spectrum <- function(t) scale * c(t, -t, 0.3, 2 * t - 1)
    expect_followed(similar_family(spectrum), -10:10 / 10, spectrum, 1e-10 * scale)
  }
})

test_that("branches are followed where their vectors swing through a pole", {
  for (seed in 1:8) {
    withr::local_seed(seed)
    a <- rnorm(12)
    b <- 2 * rnorm(12)
    s0 <- matrix(rnorm(144), 12)
    s1 <- matrix(rnorm(144), 12)
    f <- function(t) (s0 + t * s1) %*% ((a + b * t) * solve(s0 + t * s1))
    track <- quiet_track(f, 0:40 / 40)
    expect_lt(branch_error(track, function(t) a + b * t), 1e-9)
    expect_false(any(track$ambiguous))
  }
})
