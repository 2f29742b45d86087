# Judge the log of R CMD check: fail on any error, warning or note, except the notes of a new
# submission and of having no network.
#
#   Rscript tools/check-log.R eberlein.Rcheck/00check.log

log <- commandArgs(trailingOnly = TRUE)
if (!any(startsWith(readLines(log), "Status: "))) {
  stop("The check did not finish.", call. = FALSE)
}

# A note is excused only if each of its lines is.
excused_line <- "^(Maintainer: .*|New submission|unable to verify current time|)$"

checks <- tools::check_packages_in_dir_details(logs = log)
excused <- vapply(strsplit(checks$Output, "\n"), function(text) all(grepl(excused_line, text)), NA)
faults <- checks[checks$Status %in% c("ERROR", "WARNING", "FAILURE") |
                   (checks$Status == "NOTE" & !excused), ]
cat(sprintf("%s in %s:\n%s\n\n", faults$Status, faults$Check, faults$Output), sep = "")
cat(sprintf("R CMD check: %d findings to mend\n", nrow(faults)))
quit(status = as.integer(nrow(faults) > 0L))
