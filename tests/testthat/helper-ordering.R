# All permutations of 1:n, one per row.
all_permutations <- function(n) {
  if (n == 1) {
    return(matrix(1L))
  }
  rest <- all_permutations(n - 1)
  do.call(rbind, lapply(seq_len(n), function(first) cbind(first, rest + (rest >= first))))
}

# The steps of an ordering, read row by row as the paper prints them.
steps_by_row <- function(ordering) {
  steps <- t(as.matrix(ordering))
  steps[lower.tri(steps)]
}

# The matrix form with the given steps, row by row.
matrix_form <- function(m, steps) {
  form <- matrix(NA, m, m)
  form[lower.tri(form)] <- steps
  t(form)
}

# An ordering of 4 blocks that is not generalized serial.
unserial_pairs <- rbind(c(1, 2), c(3, 4), c(1, 3), c(2, 4), c(2, 3), c(1, 4))
