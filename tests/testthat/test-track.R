test_that("twelve real branches that cross are followed to 1e-10 over 41 steps", {
  for (seed in 1:20) {
    withr::local_seed(seed)
    a <- rnorm(12)
    b <- 2 * rnorm(12)
    spectrum <- function(t) a + b * t
    track <- expect_followed(similar_family(spectrum), seq(0, 1, length.out = 41), spectrum)
    expect_type(track$values, "double")
    expect_type(track$vectors, "double")
    expect_gt(min(successive_products(track)), 0.9)
  }
})

test_that("a conjugate pair that turns real is flagged alone, and the run goes on", {
  withr::local_seed(1)
  s <- matrix(rnorm(16), 4)
  f <- function(t) {
    x <- diag(c(0, 0, 3 - 2 * t, 5))
    x[1:2, 1:2] <- oscillator(t)
    s %*% x %*% solve(s)
  }
  at <- seq(0, 3, length.out = 41)
  for (order in list(at, rev(at))) {
    for (given in list(f, lapply(order, f))) {
      track <- eberlein_track(given, order)
      past <- which(diff(order > 2) != 0) + 1L
      pair <- which(colSums(Im(track$values) != 0) > 0)
      expect_equal(unname(which(track$ambiguous, arr.ind = TRUE)), unname(cbind(past, pair)))
      expect_equal(Re(rowSums(track$values[, -pair])), 8 - 2 * order)
      expect_lt(track_residual(track, f), 1e-13)
      expect_true(all(Im(track$vectors[, , order > 2]) == 0))
    }
  }
})

test_that("the result has a row per step, in every form of input", {
  f <- function(t) matrix(c(t, 1, 0, 5), 2, dimnames = list(c("a", "b"), NULL))
  track <- eberlein_track(f, 1:3)
  expect_s3_class(track, "eberlein_track")
  expect_identical(track$format, 1L)
  expect_equal(track$values, cbind(5, 1:3))
  expect_identical(dim(track$vectors), c(2L, 2L, 3L))
  expect_identical(rownames(track$vectors), c("a", "b"))
  expect_equal(eberlein_track(lapply(1:3, f)), track)
  expect_equal(eberlein_track(simplify2array(lapply(1:3, f))), track)
  expect_identical(rownames(eberlein_track(list(x = f(1), y = f(2)))$values), c("x", "y"))
})

test_that("one step and order 1 keep their shapes", {
  expect_equal(eberlein_track(function(t) diag(c(1, t)), 3)$values, cbind(3, 1))
  track <- eberlein_track(function(t) t^2, -1:2)
  expect_equal(track$values, cbind(c(1, 0, 1, 4)))
  expect_identical(track$vectors, array(1, c(1, 1, 4)))
  expect_equal(eberlein_track(array(1:3, c(1, 1, 3)))$values, cbind(1:3))
})

test_that("arguments reach the solver, and only.values changes no value", {
  f <- function(t) rbind(c(0, t), c(t, 0))
  bare <- eberlein_track(f, -2:2, only.values = TRUE)
  expect_null(bare$vectors)
  expect_equal(bare$values, cbind(2:-2, -2:2))
  expect_equal(eberlein_track(f, -2:2, method = "classic", start = diag(2))$values, bare$values)
  lower <- function(t) rbind(c(0, 99), c(t, 0))
  expect_equal(eberlein_track(lower, -2:2, symmetric = TRUE)$values, bare$values)
})

test_that("each class of warning is given once, with its steps", {
  jordan <- function(t) rbind(c(t, 1), c(0, t))
  expect_length(capture_warnings(eberlein_track(jordan, 1:30)), 1L)
  expect_warning(eberlein_track(jordan, 1:30), "and 20 more", class = "eberlein_ill_conditioned")
  withr::local_seed(1)
  x <- array(rnorm(8 * 8 * 3), c(8, 8, 3))
  expect_warning(
    track <- eberlein_track(x, method = "classic", control = list(max_sweeps = 1)),
    "steps 1, 2, 3",
    class = "eberlein_not_converged"
  )
  expect_identical(track$converged, rep(FALSE, 3))
})

test_that("errors name the step and keep their class", {
  bad <- "eberlein_input_error"
  expect_error(eberlein_track(function(t) diag(2) / t, c(1, 0)), "step 2 .*finite", class = bad)
  expect_error(eberlein_track(list(diag(2), diag(3))), "step 2 .*order", class = bad)
  fails <- function(t) if (t > 1) stop(errorCondition("no model", class = "mine")) else diag(2)
  expect_error(eberlein_track(fails, c(0, 1, 2.5)), "step 3 .*2.5.*no model", class = "mine")
})

test_that("progress counts steps", {
  expect_identical(describe_track(3, 1200), "eberlein: 3 of 1,200 steps")
  seen <- NULL
  track <- eberlein_track
  environment(track) <- list2env(list(progress_line = function(describe) {
    list(update = function(done, count) seen <<- c(seen, done), finish = function() NULL)
  }), parent = environment(eberlein_track))
  track(list(1, 2, 3), control = list(progress = TRUE))
  expect_identical(seen, 1:3)
})
