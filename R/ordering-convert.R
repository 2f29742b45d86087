#' Convert to and from a pivot ordering
#'
#' The matrix form of an ordering of `m` blocks is an `m` by `m` matrix whose entry `[p, q]`,
#' for `p < q`, is the step at which that pair is the pivot. Steps count from 0, as in the paper.
#'
#' @param x For `as_pivot_ordering()`, one of:
#'   * a square numeric matrix in matrix form; entries on and below the diagonal are ignored;
#'   * a two-column numeric matrix or data frame with one pair per row, or a list of pairs, in the
#'     order of the steps; blocks count from 1, and `(q, p)` means `(p, q)`;
#'   * a `pivot_ordering`, which is checked again.
#'
#'   For `as.matrix()`, a `pivot_ordering`.
#' @param ... Not used.
#' @return `as_pivot_ordering()` returns a [pivot_ordering]. If a pair is missing or repeated, it
#'   raises an error of class `eberlein_input_error` that names the pair. `as.matrix()` returns
#'   the matrix form as an integer matrix, with `NA` on and below the diagonal.
#' @examples
#' ordering <- as_pivot_ordering(list(c(1, 2), c(3, 4), c(1, 3), c(2, 4), c(1, 4), c(2, 3)))
#' steps <- as.matrix(ordering)
#' steps
#' identical(as_pivot_ordering(steps), ordering)
#'
#' try(as_pivot_ordering(rbind(c(1, 2), c(2, 3))))
#' @export
as_pivot_ordering <- function(x) {
  read_ordering(x, "x")
}

#' @rdname as_pivot_ordering
#' @export
as.matrix.pivot_ordering <- function(x, ...) {
  x <- read_ordering(x, "x")
  steps <- matrix(NA_integer_, x$m, x$m)
  steps[x$pairs] <- seq_len(nrow(x$pairs)) - 1L
  steps
}

#' The pairs that a solve on m blocks visits
#'
#' @param ordering The user's argument: one of `fixed_ordering_types`, or anything that
#'   [as_pivot_ordering()] takes.
#' @param m Whole number: the number of blocks in the partition.
#' @return Integer matrix with m (m - 1) / 2 rows and two columns: 1-based pairs p < q.
#' @noRd
ordering_pairs <- function(ordering, m) {
  m <- as.integer(m)
  if (is.character(ordering) && !is.matrix(ordering)) {
    if (length(ordering) == 1L && ordering %in% setdiff(ordering_types, fixed_ordering_types)) {
      input_error(
        "`ordering` cannot be the name \"", ordering, "\", which stands for many orderings; ",
        "draw one with `pivot_ordering(", m, ", \"", ordering, "\")`."
      )
    }
    return(fixed_pairs(m, choice_arg(ordering, "ordering", fixed_ordering_types)))
  }
  ordering <- read_ordering(ordering, "ordering")
  if (ordering$m != m) {
    input_error(
      "`ordering` is for ", ordering$m, " block", if (ordering$m != 1L) "s",
      ", but the partition has ", m, "; use `pivot_ordering(", m, ", ...)` or change `block_size`."
    )
  }
  ordering$pairs
}

#' Read and check an ordering in any of its forms
#'
#' @param x The user's argument.
#' @param name Character string: its name.
#' @return A valid `pivot_ordering`.
#' @noRd
read_ordering <- function(x, name) {
  if (inherits(x, "pivot_ordering")) {
    return(recheck_ordering(x, name))
  }
  if (is.data.frame(x)) {
    x <- as.matrix(x)
  } else if (is.list(x)) {
    x <- stack_pairs(x, name)
  }
  # The matrix form of one block holds nothing but NA, which is logical.
  if (is.matrix(x) && (is.numeric(x) || all(is.na(x)))) {
    if (is_matrix_form(x)) {
      return(ordering_from_steps(x, name))
    }
    if (ncol(x) == 2L) {
      return(ordering_from_pairs(x, name))
    }
  }
  input_error(
    "`", name, "` must be a pivot ordering, a square numeric matrix of steps, or pairs in a ",
    "two-column matrix or a list, not ", shown_arg(x), "; see `?as_pivot_ordering`."
  )
}

#' Tell the matrix form from a matrix of pairs
#'
#' Only 2 x 2 could be either. Two pairs are never a whole ordering, but the message should say so.
#'
#' @param x Numeric matrix.
#' @return Logical flag.
#' @noRd
is_matrix_form <- function(x) {
  nrow(x) == ncol(x) && nrow(x) > 0L && !(nrow(x) == 2L && isTRUE(all(x >= 1)))
}

#' Check an object that claims to be an ordering, since its fields can be edited
#'
#' @param x Object of class `pivot_ordering`.
#' @param name Character string: the argument's name.
#' @return A valid `pivot_ordering`.
#' @noRd
recheck_ordering <- function(x, name) {
  pairs <- if (is.list(x)) x[["pairs"]]
  if (!is.matrix(pairs) || !is.numeric(pairs) || ncol(pairs) != 2L) {
    input_error(
      "`", name, "$pairs` must be a two-column numeric matrix, not ", shown_arg(pairs),
      "; make the ordering again with `as_pivot_ordering()`."
    )
  }
  m <- whole_number_arg(x[["m"]], paste0(name, "$m"), 1L, max_ordering_blocks)
  ordering_from_pairs(pairs, name, m)
}

#' Turn a list of pairs into a matrix
#'
#' @param x List.
#' @param name Character string: the argument's name.
#' @return Two-column numeric matrix.
#' @noRd
stack_pairs <- function(x, name) {
  bad <- which(lengths(x) != 2L | !vapply(x, is.numeric, NA))
  if (length(bad) > 0L) {
    input_error(
      "`", name, "[[", bad[1L], "]]` must be a pair of block numbers, not ",
      shown_arg(x[[bad[1L]]]), "."
    )
  }
  matrix(as.numeric(unlist(x, use.names = FALSE)), ncol = 2L, byrow = TRUE)
}

#' Write a pair for a message
#'
#' @param pair Numeric vector of length 2.
#' @return Character string.
#' @noRd
pair_text <- function(pair) {
  paste0("(", pair[1L], ", ", pair[2L], ")")
}

#' Read the matrix form
#'
#' @param steps Square numeric matrix.
#' @param name Character string: the argument's name.
#' @return A valid `pivot_ordering`.
#' @noRd
ordering_from_steps <- function(steps, name) {
  pairs <- fixed_pairs(nrow(steps), "row")
  step <- unclass(steps)[pairs]
  rule <- paste0(
    "; the entries above the diagonal must be the steps 0 to ", length(step) - 1L, ", each once."
  )
  bad <- which(!is_whole_valued(step) | step < 0 | step >= length(step))
  if (length(bad) > 0L) {
    found <- if (is.na(step[bad[1L]])) "is missing" else paste("has step", step[bad[1L]])
    input_error("In `", name, "`, pair ", pair_text(pairs[bad[1L], ]), " ", found, rule)
  }
  again <- anyDuplicated(step)
  if (again > 0L) {
    input_error(
      "In `", name, "`, step ", step[again], " is repeated, at pairs ",
      pair_text(pairs[match(step[again], step), ]), " and ", pair_text(pairs[again, ]), rule
    )
  }
  new_pivot_ordering(nrow(steps), pairs[order(step), , drop = FALSE])
}

#' Read a matrix of pairs
#'
#' @param pairs Two-column numeric matrix.
#' @param name Character string: the argument's name.
#' @param m Integer: the number of blocks, or `NULL` for the largest index in `pairs`.
#' @return A valid `pivot_ordering`.
#' @noRd
ordering_from_pairs <- function(pairs, name, m = NULL) {
  limit <- if (is.null(m)) max_ordering_blocks else m
  usable <- is_whole_valued(pairs) & pairs >= 1 & pairs <= limit
  bad <- which(!usable[, 1L] | !usable[, 2L] | pairs[, 1L] == pairs[, 2L])
  if (length(bad) > 0L) {
    input_error(
      "Pair number ", bad[1L], " of `", name, "` is ", pair_text(pairs[bad[1L], ]),
      "; a pair must be two different whole numbers from 1 to ",
      if (is.null(m)) "the number of blocks" else m, "."
    )
  }
  ordering <- new_pivot_ordering(if (is.null(m)) max(1L, pairs) else m, pairs)
  faults <- coverage_faults(ordering)
  if (length(faults) > 0L) {
    input_error(
      "In `", name, "`, ", paste(faults, collapse = " and "), "; an ordering of ", ordering$m,
      " blocks must list every pair once."
    )
  }
  ordering
}

#' Name the first repeated pair and the first missing pair
#'
#' @param ordering A `pivot_ordering` whose pairs are in range but may not be complete.
#' @return Character vector of up to two phrases.
#' @noRd
coverage_faults <- function(ordering) {
  pairs <- ordering$pairs
  # A pair's place in the column ordering. It does not depend on m, so a stray large index
  # costs no memory.
  before_column <- cumsum(c(0, seq_len(ordering$m) - 1))
  place <- before_column[pairs[, 2L]] + pairs[, 1L]
  again <- anyDuplicated(place)
  gap <- match(0L, tabulate(place, length(place) + 1L))
  q <- findInterval(gap - 1L, before_column)
  c(
    if (again > 0L) paste("pair", pair_text(pairs[again, ]), "is repeated"),
    if (q <= ordering$m) paste("pair", pair_text(c(gap - before_column[q], q)), "is missing")
  )
}
