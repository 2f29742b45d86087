# eberlein_batch() beside a loop over eigen() and a C loop over zgeev. Run it through bench/run.

source("bench/common.R")
source("bench/memory.R")

random_stack <- function(n, count, complex) {
  entries <- stats::rnorm(n * n * count)
  array(if (complex) entries + 1i * stats::rnorm(length(entries)) else entries, c(n, n, count))
}

memory <- function() {
  table_head("A million 4 x 4 matrices", "input", "peak memory over input plus output")
  for (complex in c(TRUE, FALSE)) {
    x <- random_stack(4, 1e6, complex)
    peak <- peak_bytes(function() eberlein_batch(x))
    sizes <- c(utils::object.size(x), utils::object.size(eberlein_batch(x)))
    ratio <- (sizes[[1L]] + peak) / sum(sizes)
    table_row(if (complex) "complex" else "real", sprintf("%.2f", ratio))
  }
}

speed <- function() {
  table_head(
    "5,000 Gaussian matrices", "input", "batch, microseconds each", "eigen() loop over batch",
    "zgeev loop over batch", "largest residual"
  )
  count <- 5000
  for (complex in c(TRUE, FALSE)) {
    for (n in c(2, 3, 4, 8, 16, 32)) {
      x <- random_stack(n, count, complex)
      pieces <- lapply(seq_len(count), function(k) x[, , k])
      as_complex <- x + 0i
      times <- median_seconds(list(
        function() eberlein_batch(x),
        function() lapply(pieces, eigen, symmetric = FALSE),
        function() .Call("zgeev_loop", as_complex)
      ), budget = 1)
      table_row(
        paste0(if (complex) "complex, " else "real, ", n), figure(1e6 * times[[1L]] / count),
        figure(times[-1L] / times[[1L]]), sprintf("%.0e", max(eberlein_batch(x)$residual))
      )
    }
  }
}

low_rank <- function() {
  table_head(
    "5,000 matrices of order 4 and rank one", "input", "batch, microseconds each",
    "batch over eigen(x, TRUE) loop (at most 0.2)", "largest residual"
  )
  count <- 5000
  for (symmetric in c(TRUE, FALSE)) {
    pieces <- lapply(seq_len(count), function(k) {
      u <- stats::rnorm(4)
      outer(u, if (symmetric) u else stats::rnorm(4))
    })
    x <- simplify2array(pieces)
    batch <- function() suppressWarnings(eberlein_batch(x))
    times <- median_seconds(list(batch, function() lapply(pieces, eigen, TRUE)), budget = 1)
    table_row(
      if (symmetric) "symmetric" else "not symmetric", figure(1e6 * times[[1L]] / count),
      figure(times[[1L]] / times[[2L]]), sprintf("%.0e", max(batch()$residual))
    )
  }
}

run_sections(list(memory = memory, speed = speed, low_rank = low_rank))
