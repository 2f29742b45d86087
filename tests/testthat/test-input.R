expect_refused <- function(x, pattern) {
  testthat::expect_error(as_square_matrix(x), pattern, class = "eberlein_input_error")
}

test_that("double and complex matrices come back unchanged", {
  real <- matrix(c(1.5, 2, 3, 4), 2, dimnames = list(from = c("a", "b"), to = c("c", "d")))
  expect_identical(as_square_matrix(real), real)
  expect_identical(as_square_matrix(real * 1i), real * 1i)
  expect_identical(as_square_matrix(unname(real)), unname(real))
})

test_that("checking a plain matrix allocates nothing of its size", {
  n <- 1000
  for (x in list(matrix(0.5, n, n), matrix(1i, n, n))) {
    as_square_matrix(x)
    before <- gc(reset = TRUE)["Vcells", "used"]
    as_square_matrix(x)
    expect_lt(gc()["Vcells", "max used"] - before, n^2 / 4)
  }
})

test_that("whatever eigen() takes becomes the same plain matrix", {
  plain <- matrix(c(1, 0, 1, 1), 2)
  forms <- list(
    matrix(c(1L, 0L, 1L, 1L), 2), plain == 1, I(plain), noquote(plain), ts(plain),
    structure(plain, note = "kept elsewhere"), as.table(plain), ftable(as.table(plain)),
    data.frame(a = c(1, 0), b = 1L), data.frame(a = c(TRUE, FALSE), b = 1),
    data.frame(a = I(plain)), array(plain, c(rows = 2, columns = 2)) == 1
  )
  for (form in forms) {
    result <- as_square_matrix(form)
    expect_identical(unname(result), plain)
    expect_true(all(names(attributes(result)) %in% c("dim", "dimnames")))
  }
  expect_identical(unname(as_square_matrix(dist(c(0, 3)))), matrix(c(0, 3, 3, 0), 2))
  expect_identical(
    unname(as_square_matrix(data.frame(a = c(1i, 2), b = 3:4))), matrix(c(1i, 2, 3, 4), 2)
  )
})

test_that("a single number is a matrix of order one", {
  for (one in list(1, 1L, TRUE, matrix(1L), array(1, 1), ts(1), data.frame(a = 1), table("a"))) {
    expect_identical(unname(as_square_matrix(one)), matrix(1))
  }
  expect_identical(as_square_matrix(2i), matrix(2i))
})

test_that("row and column names survive conversion", {
  counts <- table(from = c("a", "b", "b"), to = c("a", "a", "b"))
  expect_identical(dimnames(as_square_matrix(counts)), dimnames(counts))
  frame <- read.csv(text = "stage,egg,adult\negg,0,5\nadult,0.2,0.9", row.names = 1)
  expect_identical(dimnames(as_square_matrix(frame)), rep(list(c("egg", "adult")), 2))
})

test_that("dense and sparse Matrix objects equal their plain form", {
  skip_if_not_installed("Matrix")
  general <- matrix(c(1, 0, 2, 0, 3, 0, 4, 0, 5), 3, dimnames = list(letters[1:3], LETTERS[1:3]))
  for (plain in list(general, unname(general + t(general)), unname(general * upper.tri(general)))) {
    for (sparse in c(FALSE, TRUE)) {
      expect_identical(as_square_matrix(Matrix::Matrix(plain, sparse = sparse)), plain)
    }
  }
  expect_identical(as_square_matrix(Matrix::Diagonal(3)), diag(3))
  expect_identical(as_square_matrix(Matrix::sparseMatrix(1:2, 2:1)), 1 - diag(2))
  expect_refused(Matrix::sparseMatrix(2, 3, x = 1), "square, not 2 x 3")
  expect_refused(Matrix::sparseMatrix(2, 1, x = NaN, dims = c(2, 2)), "row 2, column 1 is NaN")
})

test_that("a sparse matrix of order one million is refused before it is made dense", {
  skip_if_not_installed("Matrix")
  expect_refused(Matrix::sparseMatrix(1, 1, x = 1, dims = c(1e6, 1e6)), "192 TB")
  expect_refused(Matrix::Diagonal(1e6), "192 TB")
})

test_that("the size limit holds for every form of input", {
  withr::local_options(eberlein.max_order = 2)
  for (x in list(diag(3), diag(3) == 1, as.data.frame(diag(3)), dist(1:3))) {
    expect_refused(x, "3 x 3, past the size limit")
  }
})

test_that("a wrong shape is refused with its size", {
  expect_refused(matrix(0, 3, 4), "`x` must be square, not 3 x 4\\.$")
  expect_refused(matrix(0L, 4, 3), "square, not 4 x 3")
  expect_refused(data.frame(year = 1:2, a = 1, b = 2), "not 2 x 3.*row.names = 1")
  expect_refused(1:4, "vector of length 4")
  expect_refused(table(c(1, 2)), "vector of length 2")
  expect_refused(array(0, c(2, 2, 3)), "2 x 2 x 3 array.*eberlein_batch")
  for (empty in list(matrix(0, 0, 0), matrix(0L, 0, 3), numeric(), data.frame(), matrix(1i)[, 0])) {
    expect_refused(empty, "is empty")
  }
})

test_that("what is not numbers is refused by name", {
  expect_refused(NULL, "not NULL")
  expect_refused("a.mtx", "character string.*read_matrix_market")
  expect_refused(matrix("1", 2, 2), "character data")
  expect_refused(factor(1), "factor")
  expect_refused(as.Date("2025-04-01"), "Date")
  expect_refused(as.difftime(1, units = "days"), "difftime")
  expect_refused(as.POSIXlt("2025-04-01"), "POSIXlt")
  expect_refused(as.POSIXlt(as.Date("2025-04-01") + 0:10), "POSIXlt")
  expect_refused(list(1), "a list")
  expect_refused(matrix(list(1, 2, 3, 4), 2), "a list")
  expect_refused(matrix(as.raw(1:4), 2), "raw")
  expect_refused(sum, "function")
  expect_refused(globalenv(), "environment")
  expect_refused(structure(list(1, 2), class = "model"), "model")
  expect_refused(structure(new.env(), class = "handle"), "handle")
})

test_that("a data frame's text column is named with the cure", {
  csv <- "stage,egg,adult\negg,0,5\nadult,0.2,0.9"
  for (factors in c(FALSE, TRUE)) {
    expect_refused(
      read.csv(text = csv, stringsAsFactors = factors),
      "column 1 \\(\"stage\"\\) holds text.*row.names = 1"
    )
  }
  expect_refused(data.frame(a = 1:2, b = c("1", "n/a")), "column 2 \\(\"b\"\\).*\"n/a\" in row 2")
  expect_refused(data.frame(a = c("1", "0,5"), b = 1), "\"0,5\" in row 2.*read.csv2")
  expect_refused(data.frame(a = c("1", "2"), b = 1), "column 1.*convert it to numbers")
  expect_refused(data.frame(a = 1:2, day = as.Date("2025-04-01")), "\"day\".*\"Date\"")
})

test_that("a non-finite entry is named by row, column and kind", {
  for (kind in c(NA, NaN, Inf, -Inf)) {
    x <- diag(3)
    x[2, 3] <- kind
    expect_refused(x, paste0("row 2, column 3 is ", kind, "\\."))
  }
  expect_refused(matrix(c(1L, NA, 3L, 4L), 2), "row 2, column 1 is NA")
  expect_refused(NA, "row 1, column 1 is NA")
  expect_refused(matrix(c(1, Inf, -Inf, 1), 2), "row 2, column 1 is Inf")
  expect_refused(matrix(c(1, 2, complex(real = 3, imaginary = Inf), 4), 2), "column 2 is 3\\+Infi")
  expect_refused(
    data.frame(a = 1:2, b = c(NA, 1), row.names = c("p", "q")),
    "row 1 \\(\"p\"\\), column 2 \\(\"b\"\\) is NA"
  )
})

test_that("finite entries whose sum overflows are accepted", {
  huge <- matrix(.Machine$double.xmax, 3, 3)
  expect_identical(as_square_matrix(huge), huge)
  expect_identical(as_square_matrix(huge * 1i), huge * 1i)
})

test_that("messages name the caller's argument", {
  for (bad in list(matrix(0, 1, 2), "a", NaN, 1:2, data.frame(a = "b"), matrix(0, 0, 0))) {
    expect_error(as_square_matrix(bad, "start"), "^`start`", class = "eberlein_input_error")
  }
})
