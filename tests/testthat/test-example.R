test_that("A0 and A2 are normal and have the attached spectrum, at any order", {
  withr::local_seed(1)
  for (name in c("A0", "A2")) {
    for (n in c(1:11, 37)) {
      x <- eberlein_example(name, n)
      expect_identical(dim(x), as.integer(c(n, n)))
      expect_lt(paper_norm(paper_commutator(x)), 1e-13 * paper_norm(x)^2)
      distance <- Mod(outer(attr(x, "values"), eigen(x, symmetric = FALSE)$values, "-"))
      expect_lt(max(distance[cbind(1:n, assign_min_cost(distance))]), 1e-12)
      expect_false(is.unsorted(-Mod(attr(x, "values"))))
    }
  }
})

test_that("the default orders and multiplicities are the paper's", {
  withr::local_seed(2)
  expect_identical(dim(eberlein_example("A0")), c(500L, 500L))
  values <- attr(eberlein_example("A2"), "values")
  expect_identical(sort(tabulate(match(values, unique(values)))), c(rep(20L, 8), 40L))
  expect_identical(sum(Conj(values) %in% values), 160L)
})

test_that("A1 has standard normal parts, no attached spectrum, and follows the seed", {
  x <- withr::with_seed(3, eberlein_example("A1"))
  expect_identical(attributes(x), list(dim = c(200L, 200L)))
  expect_equal(stats::cov(cbind(c(Re(x)), c(Im(x)))), diag(2), tolerance = 0.03)
  expect_identical(withr::with_seed(3, eberlein_example("A1")), x)
})

test_that("a bad name or order is refused", {
  refused <- function(code, message) expect_error(code, message, class = "eberlein_input_error")
  refused(eberlein_example(), "`name` must")
  refused(eberlein_example("A3"), "`name` must")
  for (n in list(0, 1.5, NA, "5", 1:2)) {
    refused(eberlein_example("A1", n), "`n` must")
  }
  refused(eberlein_example("A1", 1e6), "size limit")
})
