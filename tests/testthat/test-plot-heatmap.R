test_that("the colour scale spans the data, within the decades that a double resolves", {
  expect_identical(decade_range(c(-3.2, 0.4)), c(-4, 1))
  expect_identical(decade_range(c(-Inf, 290)), c(270, 290))
  expect_identical(decade_range(0), c(-1, 0))
  expect_identical(decade_range(-Inf), c(-20, 0))
})

test_that("values beyond the scale, zeros too, take the colour at its end", {
  scale <- colour_scale(c(-20, 0), list(zlim = c(-4, 0), col = grDevices::grey.colors(4)))
  expect_identical(colour_index(c(-Inf, -9, -2.5, 0, 7, NA), scale), c(1L, 1L, 2L, 4L, 4L, NA))
})
