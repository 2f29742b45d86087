test_that("a pencil prints its kind, its values and its doubts", {
  a <- rbind(c(2, -1, 0), c(-1, 2, -1), c(0, -1, 1))
  text <- capture.output(eberlein_pencil(a, diag(c(2, 2, 1))))
  expect_identical(text[[1]], "Eberlein solve of a definite pencil of order 3")
  expect_identical(text[[length(text)]], "Trusted digits: 15.")
  expect_no_match(text, "e-[0-9]")
  expect_output(print(eberlein_pencil(a, diag(c(2, 0, 1)))), "1 infinite eigenvalue.*Inf 1.00 0.25")
  expect_output(print(eberlein_pencil(a, diag(3)), max_order = 2), "(first 2 of 3)", fixed = TRUE)
  chained <- quiet_pencil(diag(2) * 1i, rbind(c(0, 1), 0))
  expect_output(print(chained), "Inf\\+0i.*Doubtful: eigenvalues 1 and 2.*looks defective")
})

test_that("the plot counts the infinite eigenvalues, and leaves par() alone", {
  fit <- eberlein_pencil(diag(c(1, 2, 3)), diag(c(1, 0, 1)))
  expect_true("Spectrum, with 1 infinite eigenvalue" %in% plotted_text(plot(fit)))
  expect_true(all(c("Modes", "reference") %in% plotted_text({
    plot(fit, reference = fit, main = "Modes")
  })))
  local_null_device()
  before <- lasting_par()
  expect_invisible(plot(eberlein_pencil(1, 0)))
  expect_identical(lasting_par(), before)
})

test_that("the data frame has a row per eigenvalue", {
  table <- as.data.frame(eberlein_pencil(diag(c(1, 2)), diag(c(4, 0))))
  expect_identical(table$value, c(Inf, 0.25))
  expect_named(table, names(as.data.frame(eberlein(diag(2)))))
})
