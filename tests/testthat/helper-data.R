# The path of a file in the folder of public test data; skips the test when it is not there.
data_path <- function(...) {
  folder <- Sys.getenv("EBERLEIN_DATA")
  testthat::skip_if(!nzchar(folder) || !dir.exists(folder), "EBERLEIN_DATA is not set")
  file.path(folder, ...)
}
