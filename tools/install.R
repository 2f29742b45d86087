# Install the package from this checkout, and solve an example with it.
# The vignettes come with it where knitr, rmarkdown and pandoc exist.
#
#   Rscript tools/install.R

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
root <- dirname(dirname(normalizePath(gsub("~+~", " ", script, fixed = TRUE))))
source(file.path(root, "tools", "common.R"))

#' Build the tarball, which holds the vignettes
#'
#' @param package Character string: a copy of the package, in a folder of its own.
#' @return A character string: the tarball, or `package` if the vignettes cannot be built.
with_vignettes <- function(package) {
  tools <- vapply(c("knitr", "rmarkdown"), requireNamespace, NA, quietly = TRUE)
  if (!all(tools) || !rmarkdown::pandoc_available()) {
    message("Leaving out the vignettes, which need knitr, rmarkdown and pandoc.")
    return(package)
  }
  stopifnot(file.copy(file.path(root, "vignettes"), package, recursive = TRUE))
  previous <- setwd(dirname(package))
  on.exit(setwd(previous))
  arguments <- c("CMD", "build", "--no-manual", basename(package))
  if (system2(file.path(R.home("bin"), "R"), arguments, stdout = "log", stderr = "log") != 0L) {
    writeLines(utils::tail(readLines("log"), 20L))
    message("Leaving out the vignettes, which did not build.")
    return(package)
  }
  dir(dirname(package), "[.]tar[.]gz$", full.names = TRUE)
}

message("Building the package ...")
Sys.setenv(MAKEFLAGS = Sys.getenv("MAKEFLAGS", "-j2"))
lib <- install_package(with_vignettes(copy_package(root)), lib = writable_library())
message("Installed in ", lib)
library(eberlein, lib.loc = lib)
eberlein(rbind(c(2, -1, 1), c(1, 3, 0), c(0, 4, 5)))
