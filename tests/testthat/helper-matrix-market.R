# The bytes of a Matrix Market file with this banner and these further lines.
mtx_bytes <- function(banner, ..., eol = "\n") {
  charToRaw(paste0(c(paste("%%MatrixMarket matrix", banner), ...), eol, collapse = ""))
}

# Read these bytes as a file.
read_bytes <- function(bytes) {
  path <- withr::local_tempfile(fileext = ".mtx")
  writeBin(bytes, path)
  read_matrix_market(path)
}

read_mtx <- function(...) read_bytes(mtx_bytes(...))

# These bytes as `open`, such as gzfile(), compresses them.
compressed_bytes <- function(bytes, open) {
  path <- withr::local_tempfile()
  connection <- open(path, "wb")
  writeBin(bytes, connection)
  close(connection)
  readBin(path, "raw", file.size(path))
}

# The lines that list every entry of a real matrix in the coordinate layout.
coordinate_lines <- function(x, format = "%.17g") {
  c(paste(nrow(x), ncol(x), length(x)), paste(row(x), col(x), sprintf(format, x)))
}

expect_fault <- function(object, pattern) {
  testthat::expect_error(object, pattern, class = "eberlein_input_error")
}
