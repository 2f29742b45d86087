test_that("every form of an ordering gives the same object", {
  withr::local_seed(1)
  for (m in c(1:4, 12)) {
    ordering <- pivot_ordering(m, "generalized_serial")
    pairs <- ordering$pairs
    zero_filled <- replace(as.matrix(ordering), is.na(as.matrix(ordering)), 0)
    forms <- list(
      ordering, as.matrix(ordering), zero_filled, zero_filled + t(zero_filled), pairs,
      pairs[, 2:1, drop = FALSE] + 0, as.data.frame(pairs), unname(split(pairs, row(pairs)))
    )
    for (form in forms) {
      expect_identical(as_pivot_ordering(form), ordering)
    }
  }
})

test_that("a missing, repeated or impossible pair is named", {
  refused <- function(x, message) {
    expect_error(as_pivot_ordering(x), message, fixed = TRUE, class = "eberlein_input_error")
  }
  pairs <- pivot_ordering(5)$pairs
  for (k in 1:10) {
    name <- sprintf("(%d, %d)", pairs[k, 1], pairs[k, 2])
    refused(pairs[-k, ], paste(name, "is missing"))
    refused(rbind(pairs, rev(pairs[k, ])), paste(name, "is repeated"))
  }
  refused(rbind(c(1, 2), c(2, 3)), "(1, 3) is missing")
  refused(list(1:2, 2:3, 1:2), "(1, 2) is repeated and pair (1, 3) is missing")
  refused(list(1:2, c(1, 40000)), "(1, 3) is missing")
  refused(list(1:2, c(2, 2)), "is (2, 2)")
  refused(list(0:1), "is (0, 1)")
  refused(list(c(1, NA)), "is (1, NA)")
  refused(list(c(1, 2.5)), "is (1, 2.5)")
  refused(list(1:2, 1:3), "`x[[2]]` must be a pair")
  refused(matrix_form(3, 1:3), "(2, 3) has step 3")
  refused(matrix_form(3, c(0, NA, 1)), "(1, 3) is missing")
  refused(matrix_form(3, c(0, 1, 1)), "step 1 is repeated, at pairs (1, 3) and (2, 3)")
  for (x in list(NULL, "row", 1:2, matrix(1, 2, 3), matrix("a", 2, 2), matrix(0, 0, 0), sum)) {
    refused(x, "`x` must be a pivot ordering")
  }
})

test_that("the solver gets integer pairs from a name or from any form", {
  for (m in c(1, 2, 5, 500)) {
    for (type in fixed_ordering_types) {
      ordering <- pivot_ordering(m, type)
      expect_identical(ordering_pairs(type, m), ordering$pairs)
      expect_identical(ordering_pairs(as.matrix(ordering), m), ordering$pairs)
    }
  }
})

test_that("an ordering of the wrong size, a random name and a damaged object are refused", {
  refused <- function(ordering, message) {
    expect_error(ordering_pairs(ordering, 4), message, fixed = TRUE, class = "eberlein_input_error")
  }
  refused(pivot_ordering(3), "is for 3 blocks, but the partition has 4")
  refused("serial_row", "pivot_ordering(4, \"serial_row\")")
  refused("spiral", "`ordering` must be one of")
  refused(NA_character_, "`ordering` must be one of")

  edited <- function(...) utils::modifyList(pivot_ordering(4), list(...))
  refused(edited(m = 5), "(1, 5) is missing")
  refused(edited(m = 3), "is (1, 4)")
  refused(edited(m = NULL), "`ordering$m` must")
  refused(edited(pairs = 1:12), "`ordering$pairs` must")
  refused(structure(1, class = "pivot_ordering"), "`ordering$pairs` must")
})
