test_that("branches turn away at a narrow avoided crossing", {
  for (gap in c(1e-2, 1e-4, 1e-6)) {
    for (steps in 10:11) {
      at <- seq(-1, 1, length.out = steps)
      track <- eberlein_track(function(t) rbind(c(t, gap), c(gap, -t)), at)
      expect_equal(track$values[, 1], sqrt(at^2 + gap^2))
      expect_false(any(track$ambiguous))
    }
  }
})

test_that("two exceptional points inside one step are found", {
  at <- seq(-1, 1, length.out = 10)
  for (gap in c(1e-2, 1e-5)) {
    for (phase in c(1, exp(1i))) {
      track <- eberlein_track(function(t) phase * rbind(c(t, gap), c(-gap, -t)), at)
      expect_identical(which(track$ambiguous), c(6L, 16L))
    }
  }
})

test_that("a step in which the vectors trade places is subdivided", {
  f <- function(t) {
    turn <- rbind(c(cos(t), -sin(t)), c(sin(t), cos(t)))
    turn %*% diag(2:1) %*% t(turn)
  }
  track <- eberlein_track(f, 0:2 * pi / 2)
  expect_equal(track$values, cbind(rep(2, 3), 1))
  expect_equal(track$vectors[, , 3], -track$vectors[, , 1])
  expect_true(all(eberlein_track(list(f(0), f(pi / 4)))$ambiguous[2, ]))
})

test_that("a loop round an exceptional point swaps the branches", {
  track <- eberlein_track(function(t) rbind(c(0, 1), c(exp(1i * t), 0)), 0:3 * 2 * pi / 3)
  expect_equal(track$values[, 1], exp(0.5i * track$at))
  expect_false(any(track$ambiguous))
})

test_that("the work on a hopeless function is bounded", {
  withr::local_seed(1)
  calls <- 0
  track <- quiet_track(function(t) {
    calls <<- calls + 1
    matrix(rnorm(36), 6)
  }, 0:1)
  expect_lte(calls, 310)
  expect_true(any(track$ambiguous[2, ]))
})

test_that("a function that fails between the steps is still tracked", {
  f <- function(t) if (t %in% c(1, 3)) oscillator(t) else stop("not defined")
  expect_equal(eberlein_track(f, c(1, 3)), eberlein_track(lapply(c(1, 3), f), c(1, 3)))
})

test_that("an extra point that is defective does not spoil a match", {
  f <- function(t) rbind(c(t, 1), c(0, -t))
  track <- eberlein_track(f, c(-1, 1))
  expect_equal(track$values, cbind(c(1, -1), c(-1, 1)))
  expect_false(any(track$ambiguous))
})
