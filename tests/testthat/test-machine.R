test_that("the thread count respects the option, OpenMP's variables and the limit in checks", {
  offer <- list(threads = 8L, thread_limit = 64L)
  count <- function(asked = NULL, option = NULL, ...) {
    withr::local_options(eberlein.threads = option)
    unset <- list(OMP_NUM_THREADS = NA, OMP_THREAD_LIMIT = NA, `_R_CHECK_LIMIT_CORES_` = NA)
    withr::local_envvar(utils::modifyList(unset, list(...)))
    thread_count(asked, offer)
  }
  expect_identical(count(), 8L)
  expect_identical(count(OMP_NUM_THREADS = "3,1"), 3L)
  expect_identical(count(OMP_NUM_THREADS = "many"), 8L)
  expect_identical(count(option = 5, OMP_NUM_THREADS = "3"), 5L)
  expect_identical(count(6L, option = 5), 6L)
  expect_identical(count(6L, OMP_THREAD_LIMIT = "4"), 4L)
  expect_identical(count(100L), 64L)
  expect_identical(count(`_R_CHECK_LIMIT_CORES_` = "TRUE"), 2L)
  expect_error(count(option = "all"), "eberlein.threads", class = "eberlein_input_error")
})

test_that("every machine offers the two portable kernel sets", {
  expect_identical(utils::tail(machine()$kernels, 2), c("vec128", "blas"))
})

test_that("forked children work after a threaded solve in the parent", {
  skip_on_os("windows")
  skip_on_cran()
  set.seed(1)
  x <- gaussian(100)
  control <- eberlein_control(threads = 2)
  parent <- eberlein(x, control = control)
  children <- parallel::mclapply(1:2, function(k) eberlein(x, control = control), mc.cores = 2)
  for (child in children) {
    expect_identical(child$vectors, parent$vectors)
    expect_identical(child$settings$threads, 1L)
  }
})
