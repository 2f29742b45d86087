test_that("the blocks are the sets of indices that reach each other", {
  set.seed(1)
  for (trial in 1:20) {
    pattern <- matrix(runif(400) < 0.08, 20)
    paths <- Reduce(function(p, step) p %*% p > 0, 1:5, pattern | diag(20))
    expected <- unique(lapply(1:20, function(i) which(paths[i, ] & paths[, i])))
    expect_setequal(irreducible_blocks(pattern), expected)
  }
})

test_that("a large triangular matrix has its diagonal as exact discs", {
  set.seed(2)
  x <- gaussian(120) * upper.tri(diag(120)) + diag(integers(120, 20, TRUE))
  discs <- certify(permuted(x))
  expect_true(holds_spectrum(discs, diag(x)))
  expect_identical(max(discs$radius), 0)
})

test_that("an eigenvalue that several blocks share gets one disc", {
  block <- rbind(c(0, 2), c(1, 0))
  discs <- certify(diag(8) %x% block + upper.tri(diag(8)) %x% matrix(1, 2, 2))
  expect_identical(discs$count, c(8L, 8L))
  expect_lte(relative_radius(discs), 2^-52)
})
