# Membership straight from the definition: search all orderings that shifts and admissible
# transpositions reach for one that is serial with permutations under some labelling.
serial_by_search <- function(pairs) {
  m <- max(pairs)
  count <- nrow(pairs)
  touches <- outer(pairs[, 1], 1:m, "==") | outer(pairs[, 2], 1:m, "==")
  disjoint <- tcrossprod(touches) == 0
  key <- function(orders) drop((orders - 1) %*% count^(seq_len(count) - 1))
  reached <- frontier <- t(seq_len(count))
  while (nrow(frontier) > 0) {
    moves <- lapply(seq_len(count - 1), function(k) {
      free <- frontier[disjoint[frontier[, k + 0:1, drop = FALSE]], , drop = FALSE]
      free[, replace(seq_len(count), k + 0:1, k + 1:0), drop = FALSE]
    })
    found <- do.call(rbind, c(moves, list(frontier[, c(2:count, 1)])))
    frontier <- found[!duplicated(key(found)) & !key(found) %in% key(reached), , drop = FALSE]
    reached <- rbind(reached, frontier)
  }
  # Column-serial: the higher label of the pairs never falls. Row-serial is that, relabelled.
  any(apply(all_permutations(m), 1, function(label) {
    column <- matrix(pmax(label[pairs[, 1]], label[pairs[, 2]])[reached], ncol = count)
    rise <- column[, -1, drop = FALSE] - column[, -count, drop = FALSE]
    any(rowSums(rise < 0) == 0 | rowSums(rise > 0) == 0)
  }))
}

test_that("all 6 orderings of 3 blocks and 624 of the 720 of 4 blocks are in the class", {
  members <- function(m) {
    pairs <- pivot_ordering(m)$pairs
    sum(apply(all_permutations(nrow(pairs)), 1, function(i) is_generalized_serial(pairs[i, ])))
  }
  expect_identical(c(members(3), members(4)), c(6L, 624L))
})

test_that("the paper's O1 and O2 are in the class", {
  expect_true(is_generalized_serial(matrix_form(5, c(0, 2, 4, 7, 1, 5, 9, 3, 6, 8))))
  expect_true(is_generalized_serial(matrix_form(5, c(7, 2, 0, 6, 5, 3, 9, 8, 4, 1))))
})

test_that("the answer for 5 blocks agrees with a search by the definition", {
  withr::local_seed(1)
  orderings <- replicate(60, pivot_ordering(5)$pairs[sample(10), ], simplify = FALSE)
  expected <- vapply(orderings, serial_by_search, NA)
  expect_setequal(expected, c(TRUE, FALSE))
  expect_identical(vapply(orderings, is_generalized_serial, NA), expected)
})

test_that("every construction is recognised from its bare pairs, at any size", {
  withr::local_seed(2)
  for (type in ordering_types) {
    expect_true(is_generalized_serial(type))
    for (m in c(1:8, 31)) {
      ordering <- shift_ordering(relabel_ordering(pivot_ordering(m, type), sample(m)), 11)
      expect_true(is_generalized_serial(ordering$pairs))
      expect_true(is_generalized_serial(as.matrix(rev(ordering))))
    }
  }
  expect_true(is_generalized_serial(pivot_ordering(500, "parallel")))
})

test_that("without a proof of membership the answer is FALSE up to 5 blocks, and NA above", {
  # Deleting a block keeps an ordering inside the class.
  expect_false(serial_by_search(unserial_pairs))
  for (m in c(4, 5, 6, 40)) {
    ordering <- pivot_ordering(m, "column")
    ordering$pairs[1:6, ] <- unserial_pairs
    expected <- if (m <= 5) FALSE else NA
    expect_identical(is_generalized_serial(ordering), expected)
    expect_identical(is_generalized_serial(rev(shift_ordering(ordering, 4))), expected)
  }
})

test_that("what is not an ordering gets no answer", {
  expect_error(is_generalized_serial("spiral"), class = "eberlein_input_error")
  expect_error(is_generalized_serial(unserial_pairs[-1, ]), class = "eberlein_input_error")
})
