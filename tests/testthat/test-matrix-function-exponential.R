three_states <- rbind(c(-3, 1, 2), c(4, -5, 1), c(1, 1, -2))
stationary <- matrix(c(9, 4, 11) / 24, 3, 3, byrow = TRUE)

test_that("the amounts in the decay chain of uranium are right, however small", {
  day <- 86400
  year <- 365.2422 * day
  rates <- log(2) * year / c(
    4.468e9 * year, 24.1 * day, 70.2, 2.455e5 * year, 7.538e4 * year, 1600 * year, 3.8235 * day,
    186, 1608, 1194, 164.3e-6, 22.2 * year, 5.013 * day, 138.376 * day
  )
  found <- matrix_function(5 * t(bidiagonal_rates(rates)), exp)
  expect_lte(entry_error(found[c(6, 15), 1], c(7.925300909e-20, 7.596464001e-25)), 1e-9)
  expect_gte(min(found), 0)
})

test_that("a short time, a nilpotent matrix, stiff rates and a long queue are right", {
  x <- rate_matrix(stats::toeplitz(c(0, 1, 2, 1)) %*% diag(1:4 / 10))
  off <- lags_of(4) != 0
  expect_lte(entry_error(matrix_function(1e-12 * x, exp)[off], 1e-12 * x[off]), 1e-10)
  pascal <- matrix_function((lags_of(61) == -1) * 0:60, exp)
  expect_lte(entry_error(pascal, outer(0:60, 0:60, choose)), 1e-12)
  absorbed <- matrix_function(2^40 * rbind(c(-2, 1, 1), 0, 0), exp)
  expect_lte(norm_error(absorbed, rbind(c(0, 0.5, 0.5), c(0, 1, 0), c(0, 0, 1))), 1e-14)
  queue <- rate_matrix((lags_of(100) == 1) + 0.1 * (lags_of(100) == -1))
  expect_lte(norm_error(matrix_function(1000 * queue, exp)[1, ], proportions(0.1^(99:0))), 1e-12)
})

test_that("random rate matrices, graphs and decay chains are right in every entry", {
  set.seed(1)
  for (n in c(rep(2:6, 4), 16, 17, 17, 18, 18, 20)) {
    x <- random_metzler(n)
    found <- expect_silent(matrix_function(x, exp))
    expect_gte(min(found), 0)
    expect_lte(entry_error(found, precise(x, "exp")), 1e-12)
  }
})

test_that("long paths are right in banded, triangular and sparse products", {
  for (n in c(17, 143, 144, 200)) {
    for (time in c(1e-3, 5, 300)) {
      poisson <- ifelse(lags_of(n) >= 0, stats::dpois(abs(lags_of(n)), time), 0)
      x <- time * ((lags_of(n) == 1) - diag(n))
      expect_lte(entry_error(matrix_function(x, exp), poisson), 1e-12)
      expect_lte(entry_error(matrix_function(t(x), exp), t(poisson)), 1e-12)
    }
    # On a ring, the paths that go around once more add to each entry.
    ring <- Reduce(`+`, lapply(0:9, function(laps) stats::dpois(lags_of(n) %% n + laps * n, 5)))
    x <- 5 * rate_matrix(lags_of(n) %% n == 1)
    expect_lte(entry_error(matrix_function(x, exp), ring), 1e-12)
  }
})

test_that("the precision rises with the rates, on both sides of each step", {
  for (n in c(3, 18)) {
    # The sums of the rows are exactly 0.
    x <- three_states %x% diag(n / 3)
    for (power in c(5:7, 30, 51:53, 97:99, 200, 1000)) {
      found <- expect_silent(matrix_function(2^power * x, exp))
      expect_lte(entry_error(found, stationary %x% diag(n / 3)), 1e-12)
    }
  }
  banded <- 2^20 * rate_matrix(abs(lags_of(150)) == 1)
  expect_lte(entry_error(matrix_function(banded, exp), matrix(1 / 150, 150, 150)), 1e-12)
})

test_that("a chain is right before and after it has mixed", {
  # Every state jumps to state j at the rate weights[j].
  weights <- c(1, 1, 2^-(1:21), 2^-21) / 4
  limit <- matrix(weights / sum(weights), 24, 24, byrow = TRUE)
  for (time in 2^c(0, 3:10, 40, 55)) {
    for (growth in c(0, -64, 64)) {
      x <- time * rate_matrix(limit * sum(weights)) + diag(growth, 24)
      rate <- time * sum(weights)
      expected <- exp(growth) * (exp(-rate) * diag(24) - expm1(-rate) * limit)
      expect_lte(entry_error(matrix_function(x, exp), expected), 1e-12)
    }
  }
})

test_that("equal rates, whose rounding errors add up, are right", {
  pair <- (1:24 + 1) %/% 2
  x <- rate_matrix(outer(pair, pair, "==") + 1e-5)
  for (time in c(230, 255, 1500, 2000)) {
    expect_lte(entry_error(matrix_function(time * x, exp), precise(time * x, "exp")), 1e-12)
  }
})

test_that("a slow cycle keeps its digits beside a fast decay", {
  x <- diag(-1e18, 20)
  x[1:3, 1:3] <- three_states
  x[4, 1] <- 1e18
  found <- matrix_function(x, exp)
  expect_lte(entry_error(found[c(1:3, 4), 1:3], precise(three_states, "exp")[c(1:3, 1), ]), 1e-13)
})

test_that("large rotations and cancellation in the squares cost no digits", {
  turn <- rbind(c(0, -1), c(1, 0))
  nilpotent <- outer(c(1, 3, 2), c(5, -3, 2))
  for (copies in list(diag(1), diag(9))) {
    for (angle in c(1e3, 1e10, 1e20, 1e40)) {
      expected <- (cos(angle) * diag(2) + sin(angle) * turn) %x% copies
      expect_near_matrix(expect_silent(matrix_function(angle * turn %x% copies, exp)), expected)
    }
    for (x in lapply(2^c(10, 30, 60), `*`, nilpotent %x% copies)) {
      expect_near_matrix(expect_silent(matrix_function(x, exp)), diag(nrow(x)) + x)
    }
  }
  expected <- cos(1e25) * diag(2) + 1i * sin(1e25) * abs(turn)
  expect_near_matrix(matrix_function(1e25i * abs(turn), exp), expected)
  expect_warning(matrix_function(1e200 * turn, exp), class = "eberlein_inaccurate")
})

test_that("the ends of the range of doubles are handled", {
  scaling <- rbind(c(1, 1e300), c(1e-300, 1))
  hyperbolic <- rbind(c(cosh(1), sinh(1)), c(sinh(1), cosh(1)))
  expect_lte(entry_error(matrix_function(scaling - diag(2), exp), scaling * hyperbolic), 1e-14)
  expect_identical(matrix_function(1e300 * (three_states - diag(3)), exp), matrix(0, 3, 3))
  expect_identical(matrix_function(1e-310 * three_states, exp)[2, 1], 1e-310 * 4)
  expect_equal(matrix_function(diag(709.7, 20), exp), diag(exp(709.7), 20))
  overflow <- expect_error(matrix_function(1e200 * (lags_of(3) == 1), exp), "beyond the range")
  expect_false(inherits(overflow, "eberlein_not_analytic"))
  expect_error(matrix_function(-1000 * three_states, exp), "no finite value at the eigenvalue 6000")
})

test_that("an entry that underflows at first and then grows is right", {
  # Along a path of weight w, entry (i, j) is exp(growth) w^k / k! for k = |i - j|, to within w^2.
  for (case in list(c(3, 600, 650), c(16, 600, 120), c(60, 700, 30), c(150, 100, 30))) {
    n <- case[[1L]]
    for (is_edge in list(lags_of(n) == 1, abs(lags_of(n)) == 1)) {
      k <- abs(lags_of(n))
      half <- 2^(-case[[3L]] * k / 2) * exp(case[[2L]] / 2)
      expected <- (half / factorial(k)) * half * (lags_of(n) >= 0 | is_edge[[2L]])
      found <- matrix_function(diag(case[[2L]], n) + 2^-case[[3L]] * is_edge, exp)
      expect_lte(entry_error(found, expected), 1e-12)
    }
  }
})

test_that("only base R's exp is taken for the exponential", {
  expected <- matrix_function(three_states, base::exp)
  expect_identical(matrix_function(three_states, "exp"), expected)
  exp <- function(z) 2 * z
  expect_near_matrix(matrix_function(three_states, exp), 2 * three_states)
  expect_near_matrix(matrix_function(three_states, "exp"), 2 * three_states)
  expect_identical(matrix_function(three_states, base::exp), expected)
})

test_that("an asymmetry whose square underflows is kept", {
  for (rates in list(c(1e-200, 1e-170), c(1e-150, 1e-120))) {
    found <- matrix_function(rbind(c(-1, rates[[1L]]), c(rates[[2L]], -1)), exp)
    expect_lte(entry_error(found, rbind(c(1, rates[[1L]]), c(rates[[2L]], 1)) / exp(1)), 1e-14)
  }
})

test_that("a huge imaginary eigenvalue on no cycle keeps its modulus", {
  for (angle in 10^c(20, 60, 100, 200, 300)) {
    for (x in list(matrix(1i * angle), rbind(c(0, 1), c(0, 1i * angle)))) {
      found <- suppressWarnings(matrix_function(x, exp))
      expect_lt(Mod(found[[length(x)]] - exp(1i * angle)), 1e-12)
    }
  }
})
