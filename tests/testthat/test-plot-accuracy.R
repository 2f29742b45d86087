test_that("errors are relative to each part of a reference that is matched one to one", {
  run <- list(values = c(2.002 + 4.04i, 1.01, 0.98 + 1e-3i, 1e-6), residual = NA)
  reference <- read_reference(c(0, 1, 2 + 4i, 1.1))
  errors <- reference_errors(run, reference)
  expect_identical(errors$reference, c(2 + 4i, 1.1, 1, 0))
  expect_equal(errors$real, c(1e-3, 0.09 / 1.1, 0.02, 1e-6 / sqrt(20)))
  expect_equal(errors$imaginary, c(1e-2, 0, 1e-3, 0))
  expect_true(all(is.na(errors$angle)))
})

test_that("angles ignore the phase, the length and the basis of an eigenspace", {
  tilt <- 1e-10
  vectors <- cbind(c(0.6, 0.8, 0), c(0.8i, -0.6i, 0), c(sin(tilt), 0, cos(tilt)))
  run <- list(values = c(2, 2, 1), vectors = vectors, residual = NA)
  reference <- read_reference(list(values = c(1, 2, 2), vectors = 5i * diag(3)[, 3:1]))
  expect_equal(reference_errors(run, reference)$angle / tilt, c(0, 0, 1), tolerance = 1e-4)
})
