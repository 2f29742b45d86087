test_that("print() gives the counts, and cuts a long list", {
  discs <- certify(misleading$chain$x)
  expect_output(shown <- withVisible(print(discs)), "3 eigenvalues in 2 disjoint discs")
  expect_identical(shown, list(value = discs, visible = FALSE))
  expect_output(print(certify(diag(1:30)), max_discs = 4), "and 26 more discs")
  expect_output(print(discs[, c("center", "count")]), "-0.25 +2")
  expect_output(print(discs[0, ]), "0 rows")
  expect_error(print(discs, max_discs = 0), class = "eberlein_input_error")
})

test_that("a printed radius is never too small", {
  expect_identical(
    rounded_up(c(0, 1.01e-16, 9.91e-5, 2.5, 1.26, Inf)),
    c("0", "1.1e-16", "1.0e-04", "2.5e+00", "1.3e+00", "Inf")
  )
})

test_that("plot() labels the plane and the discs that hold several, and keeps par()", {
  discs <- merge_discs(c(0, 3 + 1i), c(1, 0), c(17L, 1L), FALSE)
  expect_true(all(c("Real part", "17", "Mine") %in% plotted_text(plot(discs, main = "Mine"))))
  local_null_device()
  before <- lasting_par()
  expect_identical(expect_invisible(plot(discs, col = 2:3)), discs)
  usr <- graphics::par("usr")
  expect_true(usr[[1]] <= -1 && usr[[2]] >= 3 && usr[[3]] <= -1)
  for (scale in c(1e-300, 1e300)) expect_silent(plot(certify(rbind(1:2, 4:3) * scale)))
  expect_silent(plot(merge_discs(0, Inf, 2L, TRUE)))
  expect_identical(lasting_par(), before)
  expect_error(plot(discs[0, ]), class = "eberlein_input_error")
})
