test_that("an ordering prints as the paper's matrix, cut short when it is large", {
  ordering <- pivot_ordering(3, "parallel")
  lines <- capture.output(returned <- withVisible(print(ordering)))
  expect_identical(returned, list(value = ordering, visible = FALSE))
  expect_identical(
    lines, c("Pivot ordering of 3 blocks, 3 pairs", "  1 2 3", "1 * 0 1", "2 * * 2", "3 * * *")
  )
  expect_output(print(pivot_ordering(1)), "1 block, 0 pairs")

  lines <- capture.output(print(pivot_ordering(500)))
  expect_lt(length(lines), 40)
  expect_match(lines[length(lines)], "first 15 blocks")
})

test_that("the plot writes the steps where they fit and takes the user's labels", {
  text <- plotted_text(plot(pivot_ordering(7), main = "Mine", xlab = "Across", col = 1:3))
  expect_true(all(c(0:20, "Mine", "Across", "Block row p", "Step") %in% text))
  expect_lt(length(plotted_text(plot(pivot_ordering(60)))), 40)
})

test_that("orderings of any size plot quietly and leave par() alone", {
  local_null_device()
  before <- lasting_par()
  for (m in c(1, 2, 5, 500)) {
    expect_silent(plot(pivot_ordering(m)))
  }
  expect_equal(lasting_par(), before)
})
