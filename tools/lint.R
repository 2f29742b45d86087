# Lint the R code by the rules in .lintr. tools/lint runs this and the check of the C format.
#
#   Rscript tools/lint.R [FILE...]

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
root <- dirname(dirname(normalizePath(gsub("~+~", " ", script, fixed = TRUE))))
source(file.path(root, "tools", "common.R"))

#' The names that R files assign at their top level
#'
#' @param files Character vector of paths.
#' @return A character vector.
assigned_names <- function(files) {
  code <- unlist(lapply(files, function(file) as.list(parse(file, encoding = "UTF-8"))))
  assigns <- function(e) is.call(e) && identical(e[[1L]], quote(`<-`)) && is.name(e[[2L]])
  vapply(Filter(assigns, code), function(e) as.character(e[[2L]]), "")
}

#' The C routines that R files name in `.Call()`
#'
#' @param files Character vector of paths.
#' @return A character vector.
routine_names <- function(files) {
  text <- paste(unlist(lapply(files, readLines)), collapse = "\n")
  regmatches(text, gregexpr("\\.Call\\(\\s*\\K\\w+", text, perl = TRUE))[[1L]]
}

#' Lint one file, taking as defined the names that it gets at run time
#'
#' Those are the C routines, and what the other scripts in its folder assign.
#'
#' @param file Character string: a path.
#' @return A list of lints.
lint_file <- function(file) {
  neighbours <- dir(dirname(file), "\\.R$", full.names = TRUE)
  known <- attach(NULL, name = "known")
  on.exit(detach("known"))
  for (name in c(routine_names(neighbours), assigned_names(neighbours))) {
    assign(name, function(...) NULL, known)
  }
  if (basename(dirname(file)) == "testthat") {
    list2env(mget(getNamespaceExports("testthat"), asNamespace("testthat"), inherits = TRUE), known)
  }
  # eigen() has this argument, so the package keeps its spelling.
  Filter(function(lint) {
    lint$linter != "object_name_linter" ||
      !startsWith(substring(lint$line, lint$column_number), "only.values")
  }, lintr::lint(file))
}

files <- normalizePath(commandArgs(trailingOnly = TRUE), mustWork = TRUE)
if (length(files) == 0L) {
  folders <- file.path(root, c("R", "tests", "bench", "tools", "vignettes"))
  files <- dir(folders, "\\.(R|Rmd)$", recursive = TRUE, full.names = TRUE)
}

# lintr looks names up in the installed package. A fake installation compiles nothing.
use_library(install_package(copy_package(root), c("--fake", "--no-docs", "--no-byte-compile")))

found <- 0L
for (file in files) {
  for (lint in lint_file(file)) {
    cat(sprintf(
      "%s:%d:%d: [%s] %s\n", sub(paste0(root, "/"), "", file, fixed = TRUE),
      lint$line_number, lint$column_number, lint$linter, lint$message
    ))
    found <- found + 1L
  }
}
cat(sprintf("lintr: %d lints in %d files\n", found, length(files)))
quit(status = as.integer(found > 0L))
