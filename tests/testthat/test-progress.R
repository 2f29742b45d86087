test_that("a progress line appears only after its delay, and is erased at the end", {
  quiet <- progress_line(describe_sweep, delay = Inf)
  expect_silent(quiet$update(1, 0.5))
  expect_silent(quiet$finish())
  line <- progress_line(describe_sweep, delay = 0)
  expect_message(line$update(3, 0.025), "sweep 3, relative off-norm 2.5e-02")
  expect_message(line$finish(), "^\r +\r$")
  expect_match(describe_sweep(-1696, 3e-9), "working in 1,696 bits, relative error 3.0e-09")
  expect_identical(describe_batch(1500, 20000), "eberlein: 1,500 of 20,000 matrices")
})

test_that("the solver reports each sweep, and survives being left in the middle", {
  set.seed(1)
  x <- gaussian(80)
  settings <- resolve_settings(80L, eberlein_control(refine = FALSE))
  seen <- NULL
  report <- solve_matrix(x, NULL, settings, function(sweeps, off) seen <<- c(seen, sweeps))
  expect_equal(seen, seq_len(report$fit$sweeps))
  expect_error(solve_matrix(x, NULL, settings, function(sweeps, off) stop("left")), "left")
  expect_identical(solve_matrix(x, NULL, settings, NULL), report)
})

test_that("an interrupt stops a solve and a batch", {
  skip_on_os("windows")
  skip_on_cran()
  set.seed(2)
  signal <- function(done, measure) {
    reports <<- reports + 1
    tools::pskill(Sys.getpid(), tools::SIGINT)
  }
  reports <- 0
  heard <- tryCatch(is.null(c(signal(), Sys.sleep(1))), interrupt = function(i) TRUE)
  skip_if_not(heard, "this process ignores interrupts, as a background job may")
  settings <- resolve_settings(200L, eberlein_control(), method = "classic")
  jobs <- list(
    function() solve_matrix(gaussian(200), NULL, settings, signal),
    function() solve_stack(array(rnorm(16e5), c(4, 4, 1e5)), batch_job(list(), FALSE), signal)
  )
  for (job in jobs) {
    reports <- 0
    expect_identical(tryCatch(job(), interrupt = function(i) "stopped"), "stopped")
    expect_lte(reports, 2)
  }
})
