test_that("a log axis puts zeros below the data and leaves out what is not finite", {
  values <- c(20, 3e-9, 0, Inf, NA)
  axis <- log_axis(values)
  expect_lt(axis$zero, 1e-9)
  expect_identical(axis$place(values), c(20, 3e-9, axis$zero, NA, NA))
  expect_identical(axis$limits, c(axis$zero, 100))
  expect_null(log_axis(1:3)$zero)
})

test_that("extreme data are drawn in a unit that the label gives", {
  expect_equal(linear_axis(c(-3e290, 1e290), 3e290)$limits, c(-3, 1))
  expect_equal(log_axis(c(3e-290, 2e-305))$place(2e-305) / 1e-15, 2)
  fit <- eberlein(diag(c(3e290, 1e290)))
  expect_true(all(c("Mine", "/ 1e290") %in% plotted_text(plot(fit, "spectrum", xlab = "Mine"))))
})

test_that("the legend lies above the plot region and inside the figure", {
  local_null_device(width = 5, height = 4)
  plot(1:2, log = "y")
  for (count in c(1, 3, 12)) {
    key <- series_legend(paste("block size", seq_len(count)), series_style(count, "o", list()))
    box <- key(2.5, grconvertY(1, "npc", "inches"), 4.8)$rect
    expect_gte(box$top - box$h, par("usr")[4] - 1e-8)
    across <- grconvertX(box$left + c(0, box$w), "user", "nfc")
    expect_true(all(across >= 0 & across <= 1))
  }
})
