local_cluster <- function(env = parent.frame()) {
  skip_unless_installed()
  cl <- parallel::makePSOCKcluster(2, master = "localhost")
  withr::defer(envir = env, for (k in seq_along(cl)) {
    tryCatch(parallel::stopCluster(cl[k]), error = function(e) try(close(cl[[k]]$con), TRUE))
  })
  cl
}

# Runs `action`, and interrupts it as it is about to take in a reply from a worker for the time
# number `at`. Returns whether it got that far.
interrupted <- function(action, at) {
  count <- 0
  tracer <- function() {
    count <<- count + 1
    if (count == at) stop(structure(list(), class = c("interrupt", "condition")))
  }
  package <- asNamespace("parallel")
  suppressMessages(trace("recvOneResult", as.call(list(tracer)), print = FALSE, where = package))
  on.exit(suppressMessages(untrace("recvOneResult", where = package)))
  tryCatch(is.null(action), interrupt = function(e) TRUE)
}

test_that("a socket cluster gives identical results", {
  cl <- local_cluster()
  set.seed(6)
  mixed <- random_stack(2, 21, complex = FALSE)
  mixed[1, 1, 2] <- NA
  nested <- array(mixed, c(2, 2, 3, 7), list(NULL, NULL, letters[1:3], NULL))
  for (x in list(random_stack(6, 101), mixed, mixed[, , 0], nested, list(diag(2), gaussian(40)))) {
    for (k in list(NULL, 1)) {
      expect_identical(
        suppressWarnings(eberlein_batch(x, k = k, left = TRUE, cl = cl)),
        suppressWarnings(eberlein_batch(x, k = k, left = TRUE))
      )
    }
  }
})

test_that("a cluster whose batch was interrupted is refused, and a new one works", {
  set.seed(1)
  x <- random_stack(3, 40)
  for (at in c(1, 5)) {
    cl <- local_cluster()
    expect_true(interrupted(eberlein_batch(x, cl = cl), at))
    for (part in list(cl, cl[2])) {
      expect_error(eberlein_batch(2 * x, cl = part), "Restart", class = "eberlein_cluster_error")
    }
  }
  expect_identical(eberlein_batch(x, cl = local_cluster()), eberlein_batch(x))
})

test_that("replies that other code left behind are not taken for ours", {
  cl <- local_cluster()
  expect_true(interrupted(parallel::clusterApplyLB(cl, c(1e6, 1e6), numeric), 1))
  expect_error(
    eberlein_batch(array(1, c(2, 2, 1e5)), cl = cl), "still answers",
    class = "eberlein_cluster_error"
  )
})

test_that("a worker that has died gives a clear error", {
  cl <- local_cluster()
  tools::pskill(parallel::clusterCall(cl, Sys.getpid)[[2]])
  expect_error(
    eberlein_batch(array(1, c(2, 2, 8)), cl = cl), "has died",
    class = "eberlein_cluster_error"
  )
})

test_that("an error on a worker is passed on, and the cluster stays usable", {
  cl <- local_cluster()
  job <- batch_job(list(), FALSE)
  expect_error(
    solve_chunks(list(array("a", c(1, 1, 1))), job, cl), "failed: The input",
    class = "eberlein_cluster_error"
  )
  expect_equal(eberlein_batch(array(1:3, c(1, 1, 3)), cl = cl)$values, t(1:3))
})
