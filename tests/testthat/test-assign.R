test_that("the assignment is as cheap as the best of all permutations", {
  withr::local_seed(1)
  excess <- vapply(1:400, function(trial) {
    columns <- sample(6, 1)
    rows <- sample(c(columns, sample(columns, 1)), 1)
    entries <- if (trial %% 2 == 0) rnorm(rows * columns) else sample(0:2, rows * columns, TRUE)
    cost <- matrix(entries, rows) + rep(3 * (trial %% 3) * runif(columns), each = rows)
    total <- function(to) sum(cost[cbind(seq_len(rows), to[seq_len(rows)])])
    to <- assign_min_cost(cost)
    if (anyDuplicated(to) > 0) Inf else total(to) - min(apply(all_permutations(columns), 1, total))
  }, 0)
  expect_lt(max(abs(excess)), 1e-13)
})

test_that("a cost on which every row clashes is solved at any scale", {
  # By the rearrangement inequality the largest row takes the smallest column.
  cost <- outer(1:60, 1:60)
  for (scale in c(1, 1e-300, 4e304)) {
    expect_identical(assign_min_cost(cost * scale), 60:1)
  }
})

test_that("entries that are not finite are avoided where possible", {
  expect_identical(assign_min_cost(rbind(c(1, 1e300), c(2, Inf))), 2:1)
  expect_identical(assign_min_cost(rbind(c(NA, 0), c(0, NaN))), 2:1)
  expect_setequal(assign_min_cost(matrix(Inf, 3, 3)), 1:3)
})

test_that("ties draw no random number, and no rows give no columns", {
  withr::local_seed(2)
  before <- .Random.seed
  expect_setequal(assign_min_cost(matrix(0, 50, 50)), 1:50)
  expect_identical(.Random.seed, before)
  expect_identical(assign_min_cost(matrix(0, 0, 0)), integer())
})
