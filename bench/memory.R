# Peak memory, as Linux reports it.

status_bytes <- function(field) {
  line <- grep(paste0("^", field, ":"), readLines("/proc/self/status"), value = TRUE)
  1024 * as.numeric(gsub("[^0-9]", "", line))
}

# How far the resident memory rises during f(), in bytes. A forked child has a high-water mark of
# its own.
peak_bytes <- function(f) {
  gc()
  .Call("trim_heap")
  job <- parallel::mcparallel({
    before <- status_bytes("VmRSS")
    f()
    status_bytes("VmHWM") - before
  })
  parallel::mccollect(job)[[1L]]
}
