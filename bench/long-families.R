# The matrices of bench/long.R. A family takes an order and gives list(a, values), with `values`
# left out if the spectrum is not known.

# Takes the place of the tests' one, which it outruns by changing a whole column's worth at a time:
# A <- (I + u e_k') A (I - u e_k'), with u_k = 0. The entries stay integers below 2^53.
tests$integer_similar <- function(a, size, complex = is.complex(a)) {
  n <- nrow(a)
  units <- if (complex) c(0, 1, -1, 1i, -1i) else c(0, 1, -1)
  for (k in sample.int(n, if (n > 1) 10 * n else 0, TRUE)) {
    u <- units[sample.int(length(units), n, TRUE)]
    u[k] <- 0
    a <- a + tcrossprod(u, a[k, ])
    a[, k] <- a[, k] - a %*% u
    if (max(Mod(a)) > size) break
  }
  a
}

# Multiples of 1 / steps up to 1, of which about half are 0.
coarse <- function(count, steps = c(2, 4, 10)[sample.int(3L, 1L)]) {
  sample.int(steps, count, TRUE) / steps * (stats::runif(count) < 0.5)
}

companion <- function(top) rbind(top, diag(1, ncol(top) - nrow(top), ncol(top)))

either <- function() stats::runif(1) < 0.5

unknown <- list(
  markov_chain = function(n) {
    a <- matrix(coarse(n * n), n)
    a <- a + diag(as.double(rowSums(a) == 0))
    a / rowSums(a)
  },
  stage_matrix = function(n) {
    a <- tests$tridiagonal(coarse(n - 1) / 2 + 0.1, coarse(n) / 2, 0)
    a[1L, ] <- a[1L, ] + 4 * coarse(n)
    a
  },
  autoregression = function(n) {
    k <- if (n > 3 && either()) 2 else 1
    companion(matrix(coarse(k * n) - coarse(k * n), k))
  },
  rounded_jordan = function(n) {
    values <- sort(tests$integers(n, 2, TRUE)) / 10
    s <- gaussian(n, stats::runif(1) < 0.25)
    solve(s, tests$tridiagonal(0, values, as.double(diff(values) == 0)) %*% s, tol = 0)
  },
  rounded_low_rank = function(n) {
    rank <- sample.int(n - 1L, 1L)
    matrix(stats::rnorm(n * rank), n) %*% matrix(stats::rnorm(n * rank), rank)
  },
  graded_entries = function(n) {
    scales <- 10^(-stats::runif(1, 1, 30) * (seq_len(n) - 1) / (n - 1))
    gaussian(n, FALSE) * if (either()) scales else tcrossprod(sqrt(scales))
  },
  symmetric = function(n) {
    a <- if (either()) gaussian(n, FALSE) else matrix(coarse(n * n), n)
    a + t(a)
  },
  hermitian = function(n) {
    a <- gaussian(n)
    a + Conj(t(a))
  },
  real_gaussian = function(n) gaussian(n, FALSE),
  complex_gaussian = function(n) gaussian(n)
)

families <- c(tests$families, lapply(unknown, function(make) function(n) list(a = make(n))))

family_of <- function(seed) names(families)[[seed %% length(families) + 1L]]

# Matrix number `seed`, with the name of its `family`. As in real code, 94% have order 10 or less.
generate <- function(seed) {
  set.seed(seed)
  share <- stats::runif(1)
  orders <- if (share < 0.94) 2:10 else if (share < 0.995) 11:20 else 21:40
  family <- family_of(seed)
  c(families[[family]](orders[sample.int(length(orders), 1L)]), family = family)
}
