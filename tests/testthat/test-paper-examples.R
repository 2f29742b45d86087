paper_run <- function(x, size, precondition, criterion = "paper") {
  control <- eberlein_control(criterion = criterion, history = "basic")
  eberlein(x, method = "classic", block_size = size, precondition = precondition, control = control)
}

# The largest relative error of an eigenvalue, under the best one-to-one match.
worst_relative_error <- function(fit, exact) {
  exact <- exact[assign_min_cost(Mod(outer(fit$values, exact, "-")))]
  max(Mod(fit$values - exact) / Mod(exact))
}

# The largest entry of the limit outside its diagonal and its blocks, over the norm.
largest_outside_blocks <- function(fit) {
  rest <- fit$limit
  diag(rest) <- 0
  for (block in fit$blocks) {
    rest[block, block] <- 0
  }
  max(Mod(rest)) / paper_norm(fit$limit)
}

# A matrix with two eigenvalues for each factor d whose real parts agree after multiplication by d.
defeating <- function(factors) {
  shift <- seq_along(factors)
  values <- c((shift + 1i) / factors, (shift - 2i) / factors, -3, -4 + 1i)
  withr::with_seed(1, normal_with_spectrum(values))
}

test_that("on A1 the eigenvalues agree with eigen()'s to 1e-12 at the paper's block sizes", {
  skip_on_cran()
  x <- withr::with_seed(1, eberlein_example("A1"))
  reference <- eigen(x, only.values = TRUE)$values
  for (size in c(5, 10, 20)) {
    fit <- paper_run(x, size, "none")
    expect_true(fit$converged)
    expect_identical(fit$blocks, list())
    expect_lt(worst_relative_error(fit, reference), 1e-12)
    expect_lt(max(fit$residual), 1e-12)
  }
})

test_that("A2 keeps a block of 40 per conjugate pair, and none for the unpaired eigenvalue", {
  skip_on_cran()
  x <- withr::with_seed(2, eberlein_example("A2"))
  exact <- attr(x, "values")
  unpaired <- unique(exact[!Conj(exact) %in% exact])
  for (fit in list(paper_run(x, 5, "none"), paper_run(x, 20, "none", "diagonal"))) {
    expect_identical(lengths(fit$blocks), rep(40L, 4))
    expect_lt(largest_outside_blocks(fit), 1e-10)
    expect_equal(diag(fit$limit)[-unlist(fit$blocks)], rep(unpaired, 40), tolerance = 1e-11)
    centres <- vapply(fit$blocks, function(block) mean(Re(diag(fit$limit)[block])), 0)
    expect_equal(sort(centres), sort(unique(Re(exact[exact != unpaired]))), tolerance = 1e-11)
    expect_lt(worst_relative_error(fit, exact), 1e-11)
    expect_lt(max(fit$residual), 1e-11)
  }
})

test_that("preconditioning A2 before or after gives a diagonal limit and the same eigenvalues", {
  skip_on_cran()
  x <- withr::with_seed(2, eberlein_example("A2"))
  for (when in c("before", "after")) {
    for (fit in list(paper_run(x, 10, when), paper_run(x, 20, when, "diagonal"))) {
      expect_identical(fit$blocks, list())
      expect_lt(largest_outside_blocks(fit), 1e-10)
      expect_lt(worst_relative_error(fit, attr(x, "values")), 1e-11)
      expect_lt(max(fit$residual), 1e-11)
    }
  }
})

test_that("CK104 keeps blocks for its 24 complex eigenvalues unless it is preconditioned", {
  x <- read_matrix_market(data_path("matrices", "ck104.mtx"))
  reference <- eigen(x, only.values = TRUE)$values
  plain <- paper_run(x, 4, "none")
  turned <- paper_run(x, 4, "before")
  expect_length(unlist(plain$blocks), 24)
  expect_identical(turned$blocks, list())
  expect_lt(worst_relative_error(plain, reference), 1e-10)
  expect_lt(worst_relative_error(turned, reference), 1e-10)
})

test_that("the default d is fixed and draws no random number, even when it is replaced", {
  inputs <- list(rbind(c(1, -2), c(3, 1)), defeating(default_factors[1]))
  for (x in inputs) {
    withr::local_seed(1)
    stream <- .Random.seed
    fit <- eberlein(x, method = "classic")
    expect_identical(.Random.seed, stream)
    expect_true(Im(fit$settings$d) != 0)
    expect_identical(withr::with_seed(2, eberlein(x, method = "classic")), fit)
  }
})

test_that("the default d is replaced by another while blocks remain", {
  for (failing in seq_len(length(default_factors) - 1)) {
    x <- defeating(default_factors[seq_len(failing)])
    fit <- paper_run(x, 2, "before", "diagonal")
    expect_identical(fit$settings$d, default_factors[[failing + 1]])
    expect_identical(fit$blocks, list())
    expect_lt(largest_outside_blocks(fit), 1e-12)
    expect_lt(worst_relative_error(fit, attr(x, "values")), 1e-12)
  }
})

test_that("the eigenpairs are right when every default d leaves blocks", {
  x <- defeating(default_factors)
  fit <- paper_run(x, 2, "before", "diagonal")
  expect_identical(lengths(fit$blocks), 2L)
  expect_lt(worst_relative_error(fit, attr(x, "values")), 1e-12)
  expect_lt(max(fit$residual), 1e-12)
})

test_that("a user's d scales the limit and the history, but not the eigenvalues", {
  x <- withr::with_seed(3, eberlein_example("A2", 20))
  d <- -3 + 4i
  fit <- paper_run(x, 3, d, "diagonal")
  expect_identical(fit$settings$d, d)
  expect_identical(fit$blocks, list())
  expect_equal(fit$history$norm[1], 5 * paper_norm(x))
  expect_lt(worst_relative_error(list(values = diag(fit$limit)), d * attr(x, "values")), 1e-12)
  expect_lt(worst_relative_error(fit, attr(x, "values")), 1e-12)
})

test_that("a user's d is kept even if it leaves blocks", {
  for (d in c(default_factors[[1]], 2, 1i)) {
    x <- defeating(d)
    fit <- paper_run(x, 2, d, "diagonal")
    expect_identical(fit$settings$d, d)
    expect_identical(lengths(fit$blocks), 2L)
    expect_lt(worst_relative_error(fit, attr(x, "values")), 1e-12)
  }
})
