# A long run over generated matrices, in search of a crash, a hang or an eigenvalue outside `error`.
# The judge is the exact spectrum where it is known, and otherwise certify().
#
#   bench/run default long [--count=1000000] [--first=1] [--cores=2] [--patience=30]
#   bench/run default long --replay=SEED [--save=FILE.rds]
#
# Each matrix has a seed of its own. `--patience` is the seconds after which one counts as a hang.

source("bench/common.R")
source("bench/long-families.R")
options(eberlein.threads = 1L)

number <- function(name, default) as.numeric(option_value(name, default))
measures <- c("matrices", "eigenvalues", "judged", "outside", "warned", "failed")
chunk_size <- 5000

# Pairs each value with a place in a disc, so that as few as can be miss theirs. Counts the misses,
# and the values whose disc is no wider than their `error`, which are those that it can judge.
judge <- function(values, error, center, radius) {
  n <- length(values)
  if (length(center) != n || anyNA(values) || anyNA(error)) {
    return(c(0, length(center)))
  }
  gaps <- Mod(values - rep(center, each = n))
  misses <- matrix(gaps > error + rep(radius, each = n), n)
  place <- seq_len(n)
  if (any(diag(misses))) {
    place[order(Re(values), Im(values))] <- order(Re(center), Im(center))
  }
  if (any(misses[cbind(seq_len(n), place)])) {
    place <- eberlein:::assign_min_cost(misses + gaps / (2 * n * max(gaps)))
  }
  c(sum(radius[place] <= error), sum(misses[cbind(seq_len(n), place)]))
}

# The `measures` of one matrix.
trial <- function(case) {
  fit <- tests$solve_noting(case$a)
  n <- nrow(case$a)
  found <- if (is.null(case$values)) {
    discs <- unclass(certify(fit))
    judge(fit$values, fit$error, rep(discs$center, discs$count), rep(discs$radius, discs$count))
  } else {
    judge(fit$values, fit$error, case$values, numeric(n))
  }
  c(1, n, found, nzchar(fit$warned), 0)
}

no_counts <- function() {
  matrix(0, length(families), length(measures), dimnames = list(names(families), measures))
}

# Runs in a forked child. It adds a byte to `trail` before each matrix, so that the parent can tell
# which one it died or hung on.
run_chunk <- function(seeds, trail) {
  connection <- file(trail, "wb")
  on.exit(close(connection))
  counts <- no_counts()
  notes <- character()
  for (seed in seeds) {
    writeBin(raw(1L), connection)
    flush(connection)
    case <- generate(seed)
    found <- tryCatch(trial(case), error = function(e) {
      notes <<- c(notes, paste0(seed, ", ", case$family, ": error: ", conditionMessage(e)))
      c(1, nrow(case$a), 0, 0, 0, 1)
    })
    if (found[[4L]] > 0) {
      notes <- c(notes, paste0(seed, ", ", case$family, ": outside `error`"))
    }
    counts[case$family, ] <- counts[case$family, ] + found
  }
  list(counts = counts, notes = notes)
}

start_chunk <- function(seeds) {
  trail <- tempfile()
  file.create(trail)
  list(seeds = seeds, trail = trail, job = parallel::mcparallel(run_chunk(seeds, trail)))
}

# NULL while a chunk runs; then its counts and notes, and the seeds that are `left` to run again.
outcome_of <- function(chunk, patience) {
  answer <- suppressWarnings(parallel::mccollect(chunk$job, wait = FALSE, timeout = 0.02))
  hung <- is.null(answer) && Sys.time() > file.mtime(chunk$trail) + patience
  if (hung) {
    tools::pskill(chunk$job$pid, tools::SIGKILL)
    suppressWarnings(parallel::mccollect(chunk$job))
  } else if (is.null(answer) || is.list(answer[[1L]])) {
    return(answer[[1L]])
  }
  at <- max(1, file.size(chunk$trail))
  family <- family_of(chunk$seeds[[at]])
  counts <- no_counts()
  counts[family, c("matrices", "failed")] <- 1
  note <- paste0(chunk$seeds[[at]], ", ", family, if (hung) ": hang" else ": crash")
  list(counts = counts, notes = note, left = chunk$seeds[-at])
}

run_all <- function(seeds, cores, patience) {
  size <- as.integer(min(chunk_size, ceiling(length(seeds) / cores)))
  waiting <- split(seeds, (seq_along(seeds) - 1L) %/% size)
  running <- list()
  total <- list(counts = no_counts(), notes = character())
  while (length(waiting) + length(running) > 0L) {
    if (length(waiting) > 0L && length(running) < cores) {
      running <- c(running, list(start_chunk(waiting[[1L]])))
      waiting <- waiting[-1L]
      next
    }
    outcomes <- lapply(running, outcome_of, patience)
    running <- running[lengths(outcomes) == 0L]
    for (outcome in outcomes[lengths(outcomes) > 0L]) {
      total <- list(counts = total$counts + outcome$counts, notes = c(total$notes, outcome$notes))
      waiting <- c(waiting, if (length(outcome$left) > 0L) list(outcome$left))
    }
  }
  total
}

report <- function(total, time) {
  table_head(
    "Generated matrices", "family", "judge", "matrices", "eigenvalues", "judged sharply",
    "outside `error`", "matrices with a warning", "errors, crashes and hangs"
  )
  count <- function(x) formatC(x, format = "d", big.mark = ",")
  for (name in names(families)) {
    table_row(name, if (name %in% names(unknown)) "discs" else "exact", count(total$counts[name, ]))
  }
  table_row("**all**", "", count(colSums(total$counts)))
  cat("\nThe run took", round(time), "seconds.\n")
  if (length(total$notes) > 0L) {
    cat("\nThe first of", length(total$notes), "failures, by seed:\n")
    writeLines(utils::head(total$notes, 50L))
  }
}

replay <- function(seed) {
  case <- generate(seed)
  if (!is.null(option_value("save"))) saveRDS(case, option_value("save"))
  dput(case, control = c("hexNumeric", "showAttributes", "niceNames"))
  fit <- eberlein(case$a)
  print(data.frame(value = fit$values, error = fit$error), digits = 17)
  print(certify(fit), digits = 17, max_discs = nrow(case$a))
  print(stats::setNames(trial(case), measures))
}

if (is.null(option_value("replay"))) {
  seeds <- as.integer(number("first", 1) + seq_len(number("count", 1e6)) - 1)
  # R compiles nothing in a forked child.
  compiled <- function(x) rapply(x, compiler::cmpfun, "function", how = "replace")
  for (place in c(tests, globalenv())) list2env(compiled(as.list(place)), place)
  total <- NULL
  time <- seconds(function() total <<- run_all(seeds, number("cores", 2), number("patience", 30)))
  report(total, time)
  quit(status = length(total$notes) > 0L)
}
replay(number("replay", NA))
