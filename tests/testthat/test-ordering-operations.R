test_that("reversal and shifts move the steps as defined", {
  ordering <- pivot_ordering(4)
  expect_identical(steps_by_row(rev(ordering)), 5:0)
  for (by in -7:7) {
    expect_identical(steps_by_row(shift_ordering(ordering, by)), (0:5 - by) %% 6L)
  }
})

test_that("relabelling renames block i as permutation[i], and its inverse undoes it", {
  relabelled <- relabel_ordering(pivot_ordering(3), c(2, 3, 1))
  expect_equal(unname(relabelled$pairs), rbind(c(2, 3), c(1, 2), c(1, 3)))
  expect_identical(relabel_ordering(relabelled, order(c(2, 3, 1))), pivot_ordering(3))
})

test_that("only disjoint neighbours can be transposed", {
  ordering <- pivot_ordering(4)
  expect_identical(transpose_ordering(ordering, 2), pivot_ordering(4, "column"))
  expect_identical(transpose_ordering(ordering, c(2, 2)), ordering)
  expect_error(
    transpose_ordering(ordering, 0), "(1, 2) and (1, 3) share block 1",
    fixed = TRUE, class = "eberlein_input_error"
  )
})

test_that("orderings with no pair or one are left as they are", {
  for (m in 1:2) {
    ordering <- pivot_ordering(m)
    expect_identical(rev(ordering), ordering)
    expect_identical(shift_ordering(ordering, 3), ordering)
    expect_identical(relabel_ordering(ordering, m:1), ordering)
  }
})

test_that("bad arguments to the operations are named", {
  ordering <- pivot_ordering(4)
  refused <- function(code, message) expect_error(code, message, class = "eberlein_input_error")
  refused(shift_ordering(ordering, 0.5), "`by`")
  refused(shift_ordering("row"), "`ordering`")
  for (permutation in list(1:3, c(1, 1, 2, 3), c(1:3, NA), letters[1:4])) {
    refused(relabel_ordering(ordering, permutation), "`permutation`")
  }
  for (step in list(-1, 5, NA_real_, 1.5, "2")) {
    refused(transpose_ordering(ordering, step), "`step` must")
  }
})
