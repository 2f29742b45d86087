#' Operations on pivot orderings
#'
#' The four operations from which the paper builds its class of generalized serial orderings.
#' Each keeps an ordering of that class inside it, and one from outside it outside.
#' Steps count from 0, as in the matrix form that `print()` shows.
#'
#' * `rev()` lists the pairs backwards.
#' * `shift_ordering()` starts the cycle at step `by`, and moves the steps before it to the end.
#' * `relabel_ordering()` renames block `i` as `permutation[i]`.
#' * `transpose_ordering()` exchanges steps `step` and `step + 1`. That is admissible only if the
#'   two pairs share no block; otherwise it is an error.
#'
#' @param ordering A [pivot_ordering], or anything that [as_pivot_ordering()] takes.
#' @param x A [pivot_ordering].
#' @param by Whole number, taken modulo the number of pairs, so `-1` starts at the last step.
#' @param permutation Integer vector: a permutation of `1:m`, for an ordering of `m` blocks.
#' @param step Integer vector of steps. Several transpositions are applied one after another.
#' @return A [pivot_ordering].
#' @seealso [is_generalized_serial()]
#' @examples
#' ordering <- pivot_ordering(4, "row")
#' rev(ordering)
#' shift_ordering(ordering, 2)
#' relabel_ordering(ordering, c(2, 4, 1, 3))
#'
#' # Exchanging (1, 4) and (2, 3) turns the row ordering into the column ordering.
#' identical(transpose_ordering(ordering, 2), pivot_ordering(4, "column"))
#' @export
shift_ordering <- function(ordering, by = 1L) {
  ordering <- read_ordering(ordering, "ordering")
  by <- whole_number_arg(by, "by", -.Machine$integer.max)
  new_pivot_ordering(ordering$m, shift_pairs(ordering$pairs, by))
}

#' @rdname shift_ordering
#' @export
relabel_ordering <- function(ordering, permutation) {
  ordering <- read_ordering(ordering, "ordering")
  m <- ordering$m
  if (!is.numeric(permutation) || length(permutation) != m || !setequal(permutation, seq_len(m))) {
    input_error(
      "`permutation` must hold each of 1:", m, " once, not ", shown_arg(permutation), "."
    )
  }
  new_pivot_ordering(m, matrix(permutation[as.vector(ordering$pairs)], ncol = 2L))
}

#' @rdname shift_ordering
#' @export
transpose_ordering <- function(ordering, step) {
  ordering <- read_ordering(ordering, "ordering")
  pairs <- ordering$pairs
  if (!is.numeric(step) || !all(is_whole_valued(step) & step >= 0 & step < nrow(pairs) - 1L)) {
    input_error(
      "`step` must hold steps that another one follows, not ", shown_arg(step),
      "; steps count from 0, and this ordering has ", nrow(pairs), "."
    )
  }
  for (k in as.integer(step)) {
    rows <- k + 1:2
    shared <- intersect(pairs[rows[1L], ], pairs[rows[2L], ])
    if (length(shared) > 0L) {
      input_error(
        "`step` ", k, " is not admissible: pairs ", pair_text(pairs[rows[1L], ]), " and ",
        pair_text(pairs[rows[2L], ]), " share block ", shared, "; choose two disjoint pairs."
      )
    }
    pairs[rows, ] <- pairs[rev(rows), ]
  }
  new_pivot_ordering(ordering$m, pairs)
}

#' @rdname shift_ordering
#' @export
rev.pivot_ordering <- function(x) {
  x <- read_ordering(x, "x")
  new_pivot_ordering(x$m, x$pairs[rev(seq_len(nrow(x$pairs))), , drop = FALSE])
}

#' Start a cycle of pairs at another step
#'
#' @param pairs Two-column integer matrix of pairs.
#' @param by Integer: the step, counted from 0, that comes first.
#' @return The rows of `pairs`, rotated.
#' @noRd
shift_pairs <- function(pairs, by) {
  pairs[(seq_len(nrow(pairs)) - 1 + by) %% nrow(pairs) + 1, , drop = FALSE]
}
