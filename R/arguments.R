#' Describe a bad argument for a message
#'
#' @param x Any object.
#' @return Character string: a short vector as it would be typed, else its kind and size.
#' @noRd
shown_arg <- function(x) {
  if (is.matrix(x)) {
    paste("a", nrow(x), "x", ncol(x), mode(x), "matrix")
  } else if (is.null(x) || (is.atomic(x) && !is.object(x) && length(x) <= 8L)) {
    deparse1(as.vector(x), control = NULL)
  } else {
    paste0("an object of class \"", class(x)[1L], "\" and length ", length(x))
  }
}

#' Quote and join words for a message
#'
#' @param words Character vector.
#' @return Character string.
#' @noRd
quoted_list <- function(words) {
  paste0("\"", words, "\"", collapse = ", ")
}

#' Find the whole numbers in a vector
#'
#' @param x Numeric vector.
#' @return Logical vector without `NA`.
#' @noRd
is_whole_valued <- function(x) {
  is.finite(x) & x == round(x)
}

#' Check an argument that is one whole number
#'
#' @param x The user's argument.
#' @param name Character string: its name.
#' @param lower,upper Integers: the range allowed.
#' @return `x` as an integer.
#' @noRd
whole_number_arg <- function(x, name, lower, upper = .Machine$integer.max) {
  if (!is.numeric(x) || length(x) != 1L || !isTRUE(is_whole_valued(x) & x >= lower & x <= upper)) {
    input_error(
      "`", name, "` must be one whole number from ", lower, " to ", upper, ", not ",
      shown_arg(x), "."
    )
  }
  as.integer(x)
}

#' Check an argument that picks from a set of words
#'
#' @param x The user's argument. A unique abbreviation is enough.
#' @param name Character string: its name.
#' @param choices Character vector of the words allowed.
#' @param several Logical: may `x` hold more than one word?
#' @return Character vector of the words picked, in full and without repeats.
#' @noRd
choice_arg <- function(x, name, choices, several = FALSE) {
  fits <- is.character(x) && length(x) >= 1L && (several || length(x) == 1L)
  at <- if (fits) pmatch(x, choices, duplicates.ok = TRUE) else NA
  if (anyNA(at)) {
    input_error(
      "`", name, "` must be ", if (several) "one or more" else "one", " of ",
      quoted_list(choices), ", not ", shown_arg(x), "."
    )
  }
  choices[unique(at)]
}
