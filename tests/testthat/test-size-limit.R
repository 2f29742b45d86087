test_that("the default limit is order 10,000", {
  withr::local_options(eberlein.max_order = NULL)
  expect_silent(check_order(10000L))
  expect_error(check_order(10001L), "limit of order 10,000", class = "eberlein_input_error")
})

test_that("a refusal gives the memory of 12 complex matrices and the way to raise the limit", {
  withr::local_options(eberlein.max_order = NULL)
  expect_error(check_order(20000, "a"), "^`a` is 20,000 x 20,000.*76.8 GB.*max_order = 20000\\)")
  expect_error(check_order(1000000L), "192 TB.*max_order = 1000000\\)")
})

test_that("the option raises, lowers and lifts the limit", {
  withr::local_options(eberlein.max_order = 20000L)
  expect_silent(check_order(20000))
  withr::local_options(eberlein.max_order = 5)
  expect_error(check_order(6), class = "eberlein_input_error")
  withr::local_options(eberlein.max_order = Inf)
  expect_silent(check_order(1e9))
})

test_that("a rectangle is judged by its number of entries", {
  withr::local_options(eberlein.max_order = 10)
  expect_silent(check_order(c(50, 2)))
  expect_error(check_order(c(51, 2)), "51 x 2.*max_order = 11\\)", class = "eberlein_input_error")
})

test_that("an option that is not one positive number is refused", {
  for (bad in list("20000", NA, NA_real_, 0, -1, c(10, 20), numeric(), TRUE, list(5))) {
    withr::local_options(eberlein.max_order = bad)
    expect_error(check_order(2), "option `eberlein.max_order`", class = "eberlein_input_error")
  }
})
