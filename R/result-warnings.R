# The most bits that full effort works in.
precision_limit <- "16,384"

defective_text <- paste(
  "The matrix looks defective at %s: to within rounding error it lacks a full set of",
  "eigenvectors there, and a tiny change in `x` may move these values far."
)

effort_advice <- "`effort = \"full\"` in eberlein_control() goes on in higher precision."

inverse_advice <- "In place of solve(vectors), use `left`, block_form() or matrix_function()."

#' Warn that the sweeps ran out
#'
#' @param fit List: the fields of a result.
#' @return The message, invisibly.
#' @noRd
warn_not_converged <- function(fit) {
  last <- fit$history[fit$sweeps + 1L, ]
  classed_warning(
    "eberlein_not_converged",
    "The iteration did not converge in ", counted(fit$sweeps, "sweep"),
    ": off(A) is still ", sprintf("%.1e", last$off_a / last$norm), " of the norm. ",
    "The result is the last iterate. Raise `max_sweeps` in eberlein_control()."
  )
}

#' Warn about the eigenvalues that should not be taken at face value
#'
#' @param fit List: the fields of a converged result.
#' @param defective Logical vector with an entry per eigenvalue.
#' @param met_limit Logical: did full effort end at the limit of precision?
#' @return The message, invisibly.
#' @noRd
warn_doubtful <- function(fit, defective, met_limit) {
  # Full effort promises each eigenvalue to its own last bit.
  allowed <- if (met_limit) 2^-51 * Mod(fit$values) else error_limit * fit$scale
  inaccurate <- !is.na(fit$error) & fit$error > allowed
  concerned <- defective | inaccurate
  positions <- seq_along(concerned)
  sentences <- c(
    if (fit$defective) sprintf(defective_text, named_indices(positions[defective], "eigenvalue")),
    if (any(inaccurate)) accuracy_sentences(fit, positions[inaccurate]),
    if (met_limit) sprintf("The limit of precision, %s bits, was met.", precision_limit),
    if (!all(concerned)) "The other eigenvalues are sound.",
    if (is_unfit_to_invert(fit)) inverse_advice
  )
  classed_warning(
    c(if (fit$defective) "eberlein_defective", "eberlein_ill_conditioned"),
    paste(sentences, collapse = " "),
    fields = list(indices = positions[concerned])
  )
}

#' Say which eigenvalues are inaccurate, why, and what helps
#'
#' @param fit List: the fields of a converged result.
#' @param indices Integer vector: the eigenvalues concerned.
#' @return Character vector of sentences.
#' @noRd
accuracy_sentences <- function(fit, indices) {
  settings <- fit$settings
  condition <- max(fit$condition[indices])
  error <- max(fit$error[indices])
  c(
    if (fit$scale == 0) {
      sprintf("The eigenvalues are 0 to within %.1e.", error)
    } else {
      sprintf(
        "%s may be wrong by up to %.1e; the largest is %.1e.",
        named_indices(indices, "Eigenvalue"), error, fit$scale
      )
    },
    if (!fit$defective && isTRUE(condition > 1e3)) {
      sprintf("They are ill conditioned, with condition numbers up to %.1e.", condition)
    } else if (settings$criterion == "paper" || settings$tol > 2^-52) {
      "The stopping rule ended the sweeps early; lower `tol` in eberlein_control()."
    },
    if (!settings$refine || !settings$balance) {
      "`balance = TRUE` and `refine = TRUE` in eberlein_control() may help."
    },
    if (settings$effort != "full") {
      effort_advice
    }
  )
}

#' Name a set of positions, with runs as ranges
#'
#' @param indices Integer vector in increasing order, not empty.
#' @param noun Character string, in the singular.
#' @param most Integer: the most numbers and ranges to write out.
#' @return A character string such as `"eigenvalues 2, 3 and 7 to 40"`.
#' @noRd
named_indices <- function(indices, noun, most = 8L) {
  count <- length(indices)
  if (count == 1L) {
    return(sprintf("%s %d", noun, indices))
  }
  first <- indices[[1L]]
  if (count == 2L || indices[[count]] - first == count - 1L) {
    return(sprintf("%ss %d %s %d", noun, first, if (count == 2L) "and" else "to", indices[[count]]))
  }
  inside <- (indices - 1L) %in% indices & (indices + 1L) %in% indices
  opens <- !inside & !c(FALSE, inside[-count])
  from <- indices[opens]
  to <- indices[c(opens[-1L], TRUE)]
  items <- ifelse(from == to, sprintf("%d", from), sprintf("%d to %d", from, to))
  if (length(items) > most) {
    items <- c(items[seq_len(most)], paste(format_count(sum(indices > to[[most]])), "more"))
  }
  last <- length(items)
  sprintf("%ss %s and %s", noun, paste(items[-last], collapse = ", "), items[[last]])
}
