# What the benchmarks share: the choice of BLAS, timing, and tables.

library(eberlein)

# Reads `--name=value` from the command line.
option_value <- function(name, default = NULL) {
  given <- grep(paste0("^--", name, "="), commandArgs(TRUE), value = TRUE)
  if (length(given) > 0L) sub("^[^=]*=", "", given[[1L]]) else default
}

gaussian <- function(n, complex = TRUE) {
  real <- matrix(stats::rnorm(n * n), n)
  if (complex) real + 1i * stats::rnorm(n * n) else real
}

public_matrices <- function() {
  folder <- file.path(Sys.getenv("EBERLEIN_DATA"), "matrices")
  files <- list.files(folder, "[.]mtx$", full.names = TRUE)
  stats::setNames(lapply(files, read_matrix_market), sub("[.]mtx$", "", basename(files)))
}

# bench/run links this helper beside OpenBLAS, whose thread count R cannot otherwise set.
helper <- Sys.getenv("EBERLEIN_BENCH_HELPER")
if (nzchar(helper)) dyn.load(helper)
has_openblas <- nzchar(helper) && .Call("set_openblas_threads", 1L)

seconds <- function(f, repeats = 1L) {
  start <- Sys.time()
  for (k in seq_len(repeats)) f()
  as.numeric(Sys.time() - start, units = "secs") / repeats
}

# Median seconds of each function. They take turns, so a drifting machine treats them alike. The
# pause lets the idle threads of one stop spinning before the next starts.
median_seconds <- function(functions, budget = 3) {
  first <- vapply(functions, seconds, 0)
  repeats <- ceiling(0.1 / first)
  rounds <- max(3L, min(9L, floor(budget / max(first))))
  times <- replicate(rounds, vapply(seq_along(functions), function(k) {
    Sys.sleep(0.15)
    seconds(functions[[k]], repeats[[k]])
  }, 0))
  stats::setNames(apply(matrix(times, ncol = rounds), 1L, stats::median), names(functions))
}

# Times `ours`, a named list of functions, beside `theirs`, at OpenBLAS's faster thread count.
race <- function(ours, theirs, budget = 3) {
  counts <- if (has_openblas) 1:2 else 1L
  rivals <- lapply(counts, function(count) {
    function() {
      if (has_openblas) .Call("set_openblas_threads", count)
      theirs()
      if (has_openblas) .Call("set_openblas_threads", 1L)
    }
  })
  times <- median_seconds(c(ours, rivals), budget)
  rival <- times[-seq_along(ours)]
  list(ours = times[seq_along(ours)], theirs = min(rival), threads = which.min(rival))
}

figure <- function(x) trimws(formatC(signif(x, 2L), format = "fg", digits = 2L))

table_row <- function(...) cat("|", paste(c(...), collapse = " | "), "|\n")

table_head <- function(title, ...) {
  cat("\n", title, "\n\n", sep = "")
  table_row(...)
  table_row(rep("---", length(c(...))))
}

describe_machine <- function() {
  settings <- eberlein(gaussian(128), control = eberlein_control(threads = 2))$settings
  info <- if (file.exists("/proc/cpuinfo")) readLines("/proc/cpuinfo")
  cpu <- grep("^model name", info, value = TRUE)
  cat(R.version.string, "on", sub(".*: ", "", c(cpu, R.version$platform)[[1L]]), "\n")
  cat("BLAS:", extSoftVersion()[["BLAS"]], "\nLAPACK:", La_library(), "\n")
  if (has_openblas) cat("OpenBLAS:", .Call("openblas_description"), "\n")
  cat("eberlein: kernel set", settings$kernel, "with", settings$threads, "threads\n")
}

# Runs the sections that `--only=a,b` names, or else all.
run_sections <- function(sections) {
  options(eberlein.threads = 2L)
  describe_machine()
  wanted <- strsplit(option_value("only", paste(names(sections), collapse = ",")), ",")[[1L]]
  for (name in match.arg(wanted, names(sections), several.ok = TRUE)) {
    set.seed(1)
    sections[[name]]()
  }
}
