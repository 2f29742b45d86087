# Stops the sweeps early, and checks that the iterate is still V^-1 x V to single precision.
expect_similar_iterate <- function(solve, x, sweeps) {
  fit <- solve(x, control = list(max_sweeps = sweeps, balance = FALSE))
  testthat::expect_lt(spectrum_error(reference_values(fit$limit), reference_values(x)), 1e-4)
  similar <- diag(adjoint(fit$left) %*% x %*% fit$vectors)
  testthat::expect_lt(max(Mod(similar - fit$values)) / max(Mod(fit$values)), 1e-4)
}
