# Measure the tests' line coverage of R and C together, and fail under 95%. Needs covr and gcov.
#
#   Rscript tools/coverage.R [--missed]
#
# --missed  also list the lines that no test runs
#
# Kernels that this CPU cannot run count as missed.

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
root <- dirname(dirname(normalizePath(gsub("~+~", " ", script, fixed = TRUE))))
source(file.path(root, "tools", "common.R"))

required_percent <- 95

set_test_environment()
# Atomic counters would make the kernels too slow to test; plain ones are exact on one thread, so
# that is made the default.
options(covr.flags = c(CFLAGS = "-O0 --coverage -fprofile-update=single", LDFLAGS = "--coverage"))
Sys.setenv(OMP_NUM_THREADS = "1")
# A parent may end a forked child while that writes its counts, and covr cannot read half a file.
options(covr.fix_parallel_mcexit = FALSE)
# Even -Og merges lines and hides some that never run, so the solver is not optimised. The kernels
# are: their vector operations would otherwise go through memory, and take most of the time.
package <- copy_package(root)
write("$(KERNEL_OBJECTS): CFLAGS += -O2", file.path(package, "src", "Makevars"), append = TRUE)
coverage <- covr::package_coverage(package, type = "tests")

# A kernel body is compiled once per instruction set; each of its lines counts once.
lines <- stats::aggregate(value ~ line + filename, covr::tally_coverage(coverage), max)
lines$run <- lines$value > 0
in_c <- startsWith(lines$filename, "src/")
if (!any(in_c)) {
  stop("No C lines were measured. Check that gcov is installed and matches the compiler.")
}

report <- function(label, run) {
  cat(sprintf("%-40s %5d / %5d  %6.2f%%\n", label, sum(run), length(run), 100 * mean(run)))
}
for (file in split(lines, lines$filename)) {
  report(file$filename[1L], file$run)
  if ("--missed" %in% commandArgs(trailingOnly = TRUE) && !all(file$run)) {
    writeLines(strwrap(toString(file$line[!file$run]), 100L, indent = 4L, exdent = 4L))
  }
}
cat("\n")
report("R", lines$run[!in_c])
report("C", lines$run[in_c])
report("Total", lines$run)

if (100 * mean(lines$run) < required_percent) {
  stop("Coverage is under ", required_percent, "%.", call. = FALSE)
}
