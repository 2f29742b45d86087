# The errors of eberlein() beside those of eigen(). Run it through bench/run.

source("bench/common.R")

short <- function(x) ifelse(is.na(x), "fails", ifelse(x == 0, "0", sprintf("%.0e", x)))

# Errors relative to the largest eigenvalue, and residuals, of both solvers. eigen() runs with
# symmetric = FALSE, as its own test takes tiny matrices for symmetric.
compare <- function(x, values = NULL) {
  ours <- tests$solve_noting(x)
  theirs <- tryCatch(eigen(x, symmetric = FALSE), error = function(e) NULL)
  known <- !is.null(values)
  error <- function(fit) {
    if (known && !is.null(fit)) tests$spectrum_error(fit$values, values) else NA
  }
  c(
    error = error(ours), their_error = error(theirs), residual = tests$true_residual(x, ours),
    their_residual = if (is.null(theirs)) NA else tests$true_residual(x, theirs),
    warned = nzchar(ours$warned), count = nrow(x),
    uncovered = if (known) sum(tests$matched_errors(ours$values, values) > ours$error) else NA
  )
}

headings <- c("error", "eigen()'s", "residual", "eigen()'s")

families <- function() {
  table_head("750 matrices of each family: the worst case", "family", headings, "losses", "warned")
  all <- lapply(names(tests$families), function(name) {
    found <- replicate(750, {
      case <- tests$families[[name]](sample(c(2:12, 2:40), 1))
      compare(case$a, case$values)
    })
    lost <- found["error", ] > pmax(found["their_error", ], 2^-52)
    worst <- apply(found[1:4, ], 1L, max, na.rm = TRUE)
    table_row(name, short(worst), sum(lost, na.rm = TRUE), sum(found["warned", ]))
    found
  })
  all <- do.call(cbind, all)
  cat(
    "\n", ncol(all), " matrices, ", sum(all["count", ]), " eigenvalues; ", sum(all["uncovered", ]),
    " outside `error`; ", sum(all["error", ] > 1e-10 & !all["warned", ]), " silent errors\n",
    sep = ""
  )
}

hard <- function() {
  file <- file.path(Sys.getenv("EBERLEIN_DATA"), "..", "hard-cases.R")
  if (!file.exists(file)) {
    return(message("The hard cases are not beside EBERLEIN_DATA."))
  }
  table_head("Reported failures of other solvers", "case", headings, "warned")
  reported <- new.env()
  sys.source(file, reported)
  for (name in names(reported$hard_cases)) {
    case <- reported$hard_cases[[name]]
    if (!is.null(case$values)) {
      found <- compare(case$A, case$values)
      table_row(name, short(found[1:4]), if (found[["warned"]]) "yes" else "")
    }
  }
}

public <- function() {
  table_head("Public matrices", "matrix", "residual", "eigen()'s", "warned")
  cases <- public_matrices()
  for (name in names(cases)) {
    found <- compare(cases[[name]])
    table_row(name, short(found[3:4]), if (found[["warned"]]) "yes" else "")
  }
}

run_sections(list(families = families, hard = hard, public = public))
