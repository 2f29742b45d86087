# Rounding errors move eigenvalues off 0 and off the real axis, which is where `log` and `sqrt`
# break. Here they are moved back, so that the last bit of the input does not pick the branch.

# The largest block that is tested for being one scattered eigenvalue, at a product per row.
largest_scatter <- 16L

#' The eigenvalues of a block form, cleared of what is only rounding error
#'
#' @param form A block form of A.
#' @param spread Double matrix: |A| |V|, for its basis V.
#' @param columns List of integer vectors: the columns of each block.
#' @param noise Double vector: the rounding error of each column's eigenvalue.
#' @return Double or complex vector.
#' @noRd
cleared_values <- function(form, spread, columns, noise) {
  values <- unlist(Map(function(b, own) {
    # An entry of W A V to which no entry of A contributes is exact.
    touched <- Mod(form$inverse[own, , drop = FALSE]) %*% spread[, own] > 0
    gathered_values(b, form$values[own], max(noise[own]) * touched)
  }, form$blocks, columns))
  # For a real matrix the solver has decided which eigenvalues are real.
  near_axis <- is.complex(form$basis) & abs(Im(values)) <= noise
  values[near_axis] <- Re(values[near_axis])
  replace(values, Mod(values) <= noise, 0)
}

#' Replace the eigenvalues of a block by their mean m, if rounding may have scattered them
#'
#' If N = B - m I is nilpotent but for a change E, then to first order N^s is the sum of N^i E N^j
#' over i + j = s - 1, for the size s.
#'
#' @param b Square matrix.
#' @param values Double or complex vector: its eigenvalues.
#' @param noise Double matrix: the errors in `b`, beyond its own last bits.
#' @return Vector like `values`.
#' @noRd
gathered_values <- function(b, values, noise) {
  size <- nrow(b)
  if (size > largest_scatter || all(values == values[[1L]])) {
    return(values)
  }
  center <- sum(if (is.double(b)) Re(values) / size else values / size)
  shifted <- b - diag(center, size)
  unit <- frobenius(shifted)
  powers <- list(diag(size))
  for (i in seq_len(size)) {
    powers[[i + 1L]] <- powers[[i]] %*% (shifted / unit)
  }
  change <- (4 * 2^-52 * Mod(b) + noise) / unit
  bound <- 0
  for (i in seq_len(size)) {
    bound <- bound + Mod(powers[[i]]) %*% change %*% Mod(powers[[size + 1L - i]])
  }
  if (isTRUE(all(Mod(powers[[size + 1L]]) <= bound))) rep(center, size) else values
}

#' The eigenvalues to use for the blocks that a block is split into
#'
#' The block has been rounded, which scatters a multiple eigenvalue, perhaps across a branch cut. So
#' its parts keep the eigenvalues found for the whole matrix. Only a part of size 1 needs its own.
#'
#' @param values,cluster Those fields of the finer form.
#' @param known Double or complex vector: the eigenvalues from the whole matrix, in any order.
#' @return Vector like `values`.
#' @noRd
inherited_values <- function(values, cluster, known) {
  gaps <- distances(values, known)
  matched <- known[assign_min_cost((gaps / max(gaps, .Machine$double.xmin))^2)]
  ifelse(tabulate(cluster)[cluster] > 1L, matched, values)
}
