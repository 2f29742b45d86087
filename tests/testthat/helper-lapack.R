# The cases with condition numbers in LAPACK's ded.in and zed.in, each as list(a, values, rcond).
# A case is its order, the matrix by rows, and a line per eigenvalue; a zero order ends the list.
lapack_cases <- function(file, first_line, complex) {
  lines <- readLines(data_path("lapack", file))[-seq_len(first_line - 1)]
  at <- 0
  # A Fortran read starts on a new line, and ignores what is left of its last one.
  read <- function(count) {
    numbers <- NULL
    while (length(numbers) < count) {
      at <<- at + 1
      text <- chartr("Dd(),", "ee   ", lines[[at]])
      words <- scan(text = text, what = "", quiet = TRUE)
      numbers <- c(numbers, suppressWarnings(as.numeric(words)))
    }
    numbers[seq_len(count)]
  }
  cases <- list()
  while ((n <- read(1)) > 0) {
    rows <- replicate(n, read(n * (1 + complex)))
    if (complex) rows <- rows[c(TRUE, FALSE)] + 1i * rows[c(FALSE, TRUE)]
    listed <- matrix(replicate(n, read(4)), 4)
    cases[[length(cases) + 1]] <- list(
      a = matrix(rows, n, byrow = TRUE),
      values = listed[1, ] + 1i * listed[2, ], rcond = listed[3, ]
    )
  }
  cases
}
