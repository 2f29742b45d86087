# Memory, threads and growth with the order. Run it through bench/run.

source("bench/common.R")
source("bench/memory.R")

memory <- function() {
  n <- order_of(1000)
  table_head(
    "Peak extra memory, the result included", paste("input, order", n), "complex matrices", "limit",
    "kept"
  )
  real <- gaussian(n, complex = FALSE)
  symmetric <- real + t(real)
  x <- gaussian(n)
  near <- x + 1e-4 * gaussian(n)
  vectors <- eberlein(x)$vectors
  reducible <- x
  reducible[n, -n] <- 0
  low_rank <- x[, 1:5] %*% x[1:5, ]
  solves <- list(
    "real Gaussian" = function() eberlein(real),
    "real symmetric" = function() eberlein(symmetric),
    "complex Gaussian" = function() eberlein(x),
    "warm start" = function() eberlein(near, start = vectors),
    "reducible" = function() eberlein(reducible),
    "rank 5" = function() eberlein(low_rank)
  )
  for (name in names(solves)) {
    peak <- peak_bytes(solves[[name]]) / (16 * n^2)
    table_row(name, sprintf("%.1f", peak), verdict(peak, if (startsWith(name, "real")) 5 else NA))
  }
}

threads <- function() {
  table_head("Threads", "order", "1 thread, s", "2 threads, s", "speed-up")
  x <- gaussian(1000)
  solves <- lapply(1:2, function(k) function() eberlein(x, control = eberlein_control(threads = k)))
  times <- median_seconds(solves)
  table_row(1000, sprintf("%.2f", c(times, times[[1L]] / times[[2L]])))
}

growth <- function() {
  table_head("Growth", "order", "sweeps", "seconds", "over n^3 log n, relative to order 200")
  unit <- NULL
  for (n in c(200, 500, 1000, 2000)) {
    x <- gaussian(n)
    fit <- NULL
    time <- median_seconds(list(function() fit <<- eberlein(x)))
    unit <- c(unit, time / (n^3 * log(n)))
    table_row(n, fit$sweeps, figure(time), sprintf("%.2f", unit[[length(unit)]] / unit[[1L]]))
  }
}

run_sections(list(memory = memory, threads = threads, growth = growth))
