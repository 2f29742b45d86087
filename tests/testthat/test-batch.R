random_stack <- function(n, count, complex = TRUE) {
  array(replicate(count, gaussian(n, complex)), c(n, n, count))
}

entry <- function(stack, k) matrix(stack[, , k], nrow(stack))

test_that("each entry agrees with eberlein(), on every kernel set", {
  set.seed(1)
  for (kernel in machine()$kernels) {
    for (n in c(1:4, 9, 32, 33)) {
      for (complex in c(TRUE, FALSE)) {
        x <- random_stack(n, 11, complex)
        batch <- eberlein_batch(x, left = TRUE, control = eberlein_control(kernel = kernel))
        found <- vapply(1:11, function(k) {
          fit <- eberlein(entry(x, k))
          ours <- list(values = batch$values[, k], vectors = entry(batch$vectors, k))
          c(
            residual = true_residual(entry(x, k), ours),
            apart = max(Mod(ours$values - fit$values), Mod(ours$vectors - fit$vectors)),
            left = identity_error(entry(batch$left, k), ours$vectors),
            unpaired = !complex && !setequal(ours$vectors, Conj(ours$vectors))
          )
        }, numeric(4))
        expect_true(all(batch$converged))
        expect_lt(max(found["residual", ], batch$residual), 1e-14)
        expect_lt(max(found[-1, ]), 1e-11)
      }
    }
  }
})

test_that("an entry's result depends neither on its neighbours nor on the threads", {
  set.seed(2)
  for (n in c(5, 40)) {
    x <- random_stack(n, 50)
    whole <- eberlein_batch(x, control = eberlein_control(threads = 2))
    some <- eberlein_batch(x[, , 50:20], control = eberlein_control(threads = 1))
    expect_identical(some$vectors, whole$vectors[, , 50:20])
  }
})

test_that("hard entries get the full solver's result", {
  set.seed(3)
  hard <- list(
    diag(0, 4), diag(c(1, 2, 1e-20, 2e-20)), 1e-300 * gaussian(4),
    integer_similar(diag(1:4), 1e5), tridiagonal(1e6, 1:4, 1e-6), tridiagonal(0, rep(1, 4), 1)
  )
  expect_warning(batch <- eberlein_batch(hard), "entry 6[.]", class = "eberlein_ill_conditioned")
  expect_identical(which(batch$ill_conditioned), 6L)
  for (k in seq_along(hard)) {
    expect_identical(batch$values[[k]], solve_noting(hard[[k]])$values)
    expect_identical(batch$vectors[[k]], solve_noting(hard[[k]])$vectors)
  }
})

test_that("entries that fail are NA, in one warning, and the rest are kept", {
  set.seed(4)
  x <- random_stack(3, 40)
  sound <- eberlein_batch(x)
  x[2, 1, c(2, 7)] <- c(NA, Inf)
  warnings <- capture_warnings(batch <- eberlein_batch(x))
  expect_length(warnings, 1)
  expect_match(warnings, "entries 2, 7.", fixed = TRUE)
  expect_identical(which(!batch$converged), c(2L, 7L))
  expect_true(all(is.na(c(batch$values[, 7], batch$vectors[, , 7], batch$residual[7]))))
  expect_identical(batch$vectors[, , -c(2, 7)], sound$vectors[, , -c(2, 7)])
  expect_output(print(batch), "40 matrices of order 3.*Solved: 38.*Not solved: 2")
  expect_warning(
    eberlein_batch(x, control = eberlein_control(max_sweeps = 1)), "Not solved.*and 18 more",
    class = "eberlein_not_converged"
  )
})

test_that("arguments of eberlein() apply to every entry", {
  set.seed(5)
  x <- random_stack(4, 6, complex = FALSE)
  each <- function(...) sapply(1:6, function(k) eberlein(x[, , k], ...)$values)
  expect_identical(eberlein_batch(x, control = eberlein_control(refine = TRUE))$values, each())
  expect_identical(eberlein_batch(x, method = "classic")$values, each(method = "classic"))
  expect_identical(eberlein_batch(x, symmetric = TRUE)$values, each(symmetric = TRUE))
  bare <- eberlein_batch(x, only.values = TRUE)
  expect_null(bare$vectors)
  expect_identical(bare$values, eberlein_batch(x)$values)
})

test_that("real spectra come back as doubles, Hermitian ones by value, with the names", {
  x <- array(c(1L, 2L, 2L, -2L, 4L, 2L, 1L, 3L), c(2, 2, 2), list(c("a", "b"), NULL, c("p", "q")))
  batch <- eberlein_batch(x)
  expect_equal(batch$values, cbind(p = c(2, -3), q = c(5, 2)))
  expect_type(batch$vectors, "double")
  expect_identical(dimnames(batch$vectors), dimnames(x))
  expect_named(batch$converged, c("p", "q"))
})

test_that("a list may mix orders and types", {
  x <- list(a = matrix(c(4, 2, 1, 3), 2), b = 7L, c = data.frame(0:1, c(-1, 0)), d = diag(1i * 1:3))
  batch <- eberlein_batch(x, left = TRUE)
  for (field in c("values", "vectors", "left")) {
    expect_equal(batch[[field]], lapply(x, function(a) eberlein(a)[[field]]))
  }
})

test_that("an empty batch gives an empty result", {
  expect_identical(dim(eberlein_batch(array(0, c(3, 3, 0)))$vectors), c(3L, 3L, 0L))
  expect_identical(eberlein_batch(list())$converged, logical())
})

test_that("bad batches are classed errors", {
  x <- array(1, c(2, 2, 2))
  calls <- alist(
    eberlein_batch(), eberlein_batch(diag(2)), eberlein_batch(array(1, c(2, 3, 2))),
    eberlein_batch(array("a", c(1, 1, 1))), eberlein_batch(list(diag(2), matrix(0, 2, 3))),
    eberlein_batch(x, start = diag(2)), eberlein_batch(x, TRUE), eberlein_batch(x, cl = 2),
    eberlein_batch(x, left = TRUE, only.values = TRUE), eberlein_batch(x, block_size = c(1, 2))
  )
  for (call in calls) expect_error(eval(call), class = "eberlein_input_error")
})

test_that("a socket cluster gives identical results", {
  skip_on_cran()
  skip_if_not(dir.exists(system.file("Meta", package = "eberlein")), "workers need it installed")
  cl <- parallel::makePSOCKcluster(2, master = "localhost")
  withr::defer(parallel::stopCluster(cl))
  set.seed(6)
  mixed <- random_stack(2, 21, complex = FALSE)
  mixed[1, 1, 2] <- NA
  for (x in list(random_stack(6, 101), mixed, mixed[, , 0], list(diag(2), gaussian(40)))) {
    expect_identical(
      suppressWarnings(eberlein_batch(x, left = TRUE, cl = cl)),
      suppressWarnings(eberlein_batch(x, left = TRUE))
    )
  }
})
