test_that("row and column orderings are those that the paper prints", {
  expect_identical(steps_by_row(pivot_ordering(4)), 0:5)
  expect_identical(steps_by_row(pivot_ordering(4, "column")), c(0L, 1L, 3L, 2L, 4L, 5L))
})

test_that("the parallel ordering comes in m runs of disjoint pairs, each in row order", {
  for (m in 3:9) {
    pairs <- pivot_ordering(m, "parallel")$pairs
    run <- rowSums(pairs) %% m
    expect_identical(order(run, pairs[, "p"]), seq_along(run))
    expect_true(all(tapply(pairs, c(run, run), anyDuplicated) == 0))
  }
})

test_that("every type lists each pair once, from one block up", {
  withr::local_seed(1)
  for (type in ordering_types) {
    for (m in c(1:5, 40)) {
      pairs <- pivot_ordering(m, type)$pairs
      expect_type(pairs, "integer")
      visits <- matrix(tabulate(pairs[, "p"] + m * (pairs[, "q"] - 1), m^2), m)
      expect_equal(visits, 1 * upper.tri(visits))
    }
  }
})

test_that("given permutations set the order inside each column or row", {
  columns <- list(c(2, 1), c(3, 1, 2), c(3, 1, 4, 2))
  o1 <- pivot_ordering(5, "serial_column", permutations = columns)
  expect_equal(steps_by_row(o1), c(0, 2, 4, 7, 1, 5, 9, 3, 6, 8))
  expect_identical(pivot_ordering(5, "serial_column_reversed", permutations = columns), rev(o1))
  expect_identical(pivot_ordering(5, "serial_column", permutations = c(rev(columns), 1)), o1)

  rows <- list(c(3, 4, 2), c(4, 3))
  by_row <- pivot_ordering(4, "serial_row", permutations = rows)
  expect_equal(steps_by_row(by_row), c(5, 3, 4, 2, 1, 0))
  expect_identical(pivot_ordering(4, "serial_row_reversed", permutations = rows), rev(by_row))
  expect_identical(pivot_ordering(2, "serial_row", permutations = list()), pivot_ordering(2))
})

test_that("the four families hold 6 orderings of 3 blocks and 48 of 4", {
  withr::local_seed(2)
  count <- function(m) {
    length(unique(lapply(rep(serial_ordering_types, 150), pivot_ordering, m = m)))
  }
  expect_identical(c(count(3), count(4)), c(6L, 48L))
})

test_that("random orderings follow the seed, and fixed ones draw nothing", {
  draw <- function(seed) withr::with_seed(seed, pivot_ordering(8, "generalized_serial"))
  expect_identical(draw(1), draw(1))
  expect_false(identical(draw(1), draw(2)))

  withr::local_seed(3)
  before <- .Random.seed
  lapply(fixed_ordering_types, pivot_ordering, m = 6)
  pivot_ordering(3, "serial_row", permutations = list(3:2))
  expect_identical(.Random.seed, before)
})

test_that("bad arguments are named", {
  refused <- function(code, message) expect_error(code, message, class = "eberlein_input_error")
  for (m in list(0, 2.5, NA, Inf, "4", 2:3, NULL, 1e9)) {
    refused(pivot_ordering(m), "`m` must")
  }
  for (type in list("diagonal", "serial", NA, c("row", "column"), 1)) {
    refused(pivot_ordering(3, type), "`type` must")
  }
  refused(pivot_ordering(3, "row", seed = 1), "`...` must be empty")
  refused(pivot_ordering(3, "row", permutations = list(1:2)), "does not apply")
  refused(pivot_ordering(3, "serial_column", permutations = 1:2), "must be a list")
  refused(pivot_ordering(4, "serial_column", permutations = list(1:2)), "1:3 for column 4")
  refused(pivot_ordering(3, "serial_row", permutations = list(1:2)), "2:3 for row 1")
  refused(pivot_ordering(3, "serial_column", permutations = list(c(1, 1))), "has c\\(1, 1\\)")
  refused(pivot_ordering(3, "serial_column", permutations = list(1:2, 2:1)), "one too many")
})
