# Install the package from this checkout, and solve an example with it.
#
#   Rscript tools/install.R

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
root <- dirname(dirname(normalizePath(gsub("~+~", " ", script, fixed = TRUE))))
source(file.path(root, "tools", "common.R"))

message("Building the package ...")
lib <- install_package(copy_package(root), lib = writable_library())
message("Installed in ", lib)
library(eberlein, lib.loc = lib)
eberlein(rbind(c(2, -1, 1), c(1, 3, 0), c(0, 4, 5)))
