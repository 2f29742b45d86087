test_that("no help page depends on a vignette, which an installation may lack", {
  pages <- dir(test_path("..", "..", "man"), "[.]Rd$", full.names = TRUE)
  skip_if(length(pages) == 0L, "the sources are not beside the tests")
  text <- unlist(lapply(pages, readLines))
  expect_identical(grep("vignette(", text, fixed = TRUE, value = TRUE), character())
})
