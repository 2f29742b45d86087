# Sends the calling test's plots to a device that writes no file.
local_null_device <- function(..., envir = parent.frame()) {
  grDevices::pdf(NULL, ...)
  device <- grDevices::dev.cur()
  withr::defer(grDevices::dev.off(device), envir = envir)
}

# The lines of an uncompressed PDF of a plot. Bytes that are not ASCII text become "?".
plotted_pdf <- function(code) {
  file <- withr::local_tempfile(fileext = ".pdf")
  withr::with_pdf(file, code, compress = FALSE, useKerning = FALSE)
  bytes <- readBin(file, "raw", file.size(file))
  bytes[bytes == 0 | bytes > 127] <- charToRaw("?")
  strsplit(rawToChar(bytes), "\r?\n")[[1]]
}

# The strings that a plot writes.
plotted_text <- function(code) {
  lines <- grep(" Tj$", plotted_pdf(code), value = TRUE)
  trimws(gsub("\\", "", sub("^[^(]*[(](.*)[)] Tj$", "\\1", lines), fixed = TRUE))
}

# The graphical parameters, but for the coordinates that every plot sets.
lasting_par <- function() {
  settings <- graphics::par(no.readonly = TRUE)
  settings[setdiff(names(settings), c("usr", "xaxp", "yaxp", "xlog", "ylog"))]
}
