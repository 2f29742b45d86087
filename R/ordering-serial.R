# Up to this many blocks, the search below accepts exactly the class as enumerated.
max_enumerated_blocks <- 5L

#' Is an ordering generalized serial?
#'
#' The classic method is proved to converge under the generalized serial orderings: those that
#' shifts, admissible transpositions and a relabelling of the blocks turn into a serial ordering
#' with permutations. The class holds all 6 orderings of 3 blocks, 624 of the 720 orderings of
#' 4 blocks, and 1,034,880 of the 3,628,800 orderings of 5 blocks.
#'
#' The answer is exact for up to 5 blocks. With more, it is `TRUE` where the function finds the
#' operations that prove membership, as it does for every type of [pivot_ordering()], and otherwise
#' `NA`. It depends on the pairs alone, not on how the ordering was made. `FALSE` means that the
#' theorem does not apply, not that the method fails.
#'
#' @section How it is decided:
#' Up to relabelling and reversal, every serial ordering goes column by column. Admissible
#' transpositions lead to such an ordering exactly when each block meets the lower blocks first,
#' in any order, and then the higher blocks in increasing order.
#'
#' Shifts and admissible transpositions keep the cyclic order in which a block meets the others.
#' Those cyclic orders leave at most two labellings for each choice of the last block. For each
#' labelling, at most one way of cutting a sweep out of the endlessly repeated ordering can
#' satisfy the rule above. The function tries them all, forwards and backwards.
#'
#' A success is a proof at any size. That the search misses no member is confirmed by enumeration
#' up to 5 blocks only, so a failure with more blocks gives `NA`.
#'
#' @param ordering A [pivot_ordering], anything that [as_pivot_ordering()] takes, or the name of
#'   a type of [pivot_ordering()].
#' @return `TRUE` or `FALSE`; or `NA` for more than 5 blocks, if membership is not proved.
#' @inherit pivot_ordering references
#' @seealso [shift_ordering()] for the operations; [summary.eberlein()] applies this test to a run.
#' @examples
#' is_generalized_serial(pivot_ordering(30, "parallel"))
#' is_generalized_serial(list(c(1, 2), c(3, 4), c(1, 3), c(2, 4), c(1, 4), c(2, 3)))
#' @export
is_generalized_serial <- function(ordering) {
  if (is.character(ordering) && !is.matrix(ordering)) {
    # Every type is in the class at every size. For "parallel", unroll the cycle so that (p, q)
    # comes at time p + q: each block then meets the others in increasing order.
    choice_arg(ordering, "ordering", ordering_types)
    return(TRUE)
  }
  ordering <- read_ordering(ordering, "ordering")
  if (ordering$m <= 3L) {
    return(TRUE)
  }
  steps <- as.matrix(ordering)
  steps <- pmin(steps, t(steps), na.rm = TRUE)
  found <- has_column_labelling(steps) || has_column_labelling(-steps)
  if (found || ordering$m <= max_enumerated_blocks) found else NA
}

#' Is an ordering weakly equivalent to a column-serial one under some labelling?
#'
#' @param steps Symmetric integer matrix of order at least 3: the step of each pair, modulo the
#'   number of pairs, with `NA` on the diagonal.
#' @return Logical flag.
#' @noRd
has_column_labelling <- function(steps) {
  m <- nrow(steps)
  # previous[i, j] is the block that i meets just before j, cyclically.
  previous <- matrix(0L, m, m)
  for (i in seq_len(m)) {
    met <- order(steps[, i], na.last = NA)
    previous[i, met] <- c(met[m - 1L], met[-(m - 1L)])
  }
  for (last in rev(seq_len(m))) {
    for (blocks in column_labellings(previous, last)) {
      if (unrolls_to_columns(steps[blocks, blocks])) {
        return(TRUE)
      }
    }
  }
  FALSE
}

#' The labellings that could make an ordering column-serial
#'
#' In such an ordering all blocks below k meet k just before k + 1. So block k + 1 determines
#' block k, by the agreement of all the other unlabelled blocks, until only two are left.
#'
#' @param previous Integer matrix: the block that the row's block meets just before the column's.
#' @param last Integer: the block to be labelled last.
#' @return List of no or two integer vectors, each the blocks from first to last.
#' @noRd
column_labellings <- function(previous, last) {
  labelled <- last
  left <- seq_len(nrow(previous))[-last]
  while (length(left) > 2L) {
    votes <- previous[left, labelled[1L]]
    block <- if (votes[1L] == votes[2L]) votes[1L] else votes[3L]
    others <- left != block
    if (all(others) || any(votes[others] != block)) {
      return(list())
    }
    labelled <- c(block, labelled)
    left <- left[others]
  }
  list(c(left, labelled), c(rev(left), labelled))
}

#' Is an ordering weakly equivalent to a column-serial one, as it is labelled?
#'
#' Repeat the ordering for ever. Its weak equivalents are the ways to pick one occurrence of each
#' pair so that the picks of every block span less than a period. In a column-serial pick, (1, 2)
#' comes before each (1, j), and (1, j) before each (j, k) with k > j, which fixes all the times.
#'
#' @param steps Symmetric integer matrix, as for `has_column_labelling()`.
#' @return Logical flag.
#' @noRd
unrolls_to_columns <- function(steps) {
  m <- nrow(steps)
  period <- m * (m - 1) / 2
  # Pair (j, k), j < k, is picked at its first occurrence from time start[j] on.
  start <- c(0, (steps[-1L, 1L] - steps[2L, 1L]) %% period) + steps[2L, 1L]
  for (j in seq_len(m)) {
    lower <- seq_len(j - 1L)
    below <- start[lower] + (steps[lower, j] - start[lower]) %% period
    above <- start[j] + (steps[-seq_len(j), j] - start[j]) %% period
    if (is.unsorted(c(max(below, -Inf), above)) || diff(range(below, above)) >= period) {
      return(FALSE)
    }
  }
  TRUE
}
