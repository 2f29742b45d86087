test_that("each bad setting is named in a classed error", {
  bad <- list(
    tol = 0, tol = NA_real_, tol = "a", max_sweeps = -1, max_sweeps = 1.5, criterion = "other",
    shear_sweeps = 0, balance = NA, refine = "yes", history = TRUE, threads = 0, kernel = "gpu",
    progress = NULL, effort = "most"
  )
  for (k in seq_along(bad)) {
    expect_error(do.call(eberlein_control, bad[k]), names(bad)[[k]], class = "eberlein_input_error")
  }
})

test_that("an edited control object is checked again", {
  edited <- eberlein_control()
  edited$threads <- -1
  for (control in list(edited, list(treads = 1), list(1), 5)) {
    expect_error(eberlein(diag(2), control = control), class = "eberlein_input_error")
  }
})

test_that("full effort brings refinement with it", {
  full <- eberlein_control(effort = "full")
  settings <- eberlein(diag(2) + 1:2, method = "classic", control = full)$settings
  expect_identical(settings[c("effort", "refine")], list(effort = "full", refine = TRUE))
  expect_error(eberlein_control(effort = "full", refine = FALSE), class = "eberlein_input_error")
})
