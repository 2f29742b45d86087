#' Signal bad input
#'
#' @param ... Character or numeric pieces of the message, pasted together.
#' @return Never returns: raises an error of class `eberlein_input_error`.
#' @noRd
input_error <- function(...) {
  stop(errorCondition(paste0(...), class = "eberlein_input_error"))
}

#' Signal a classed warning
#'
#' @param class Character string: the class of the warning.
#' @param ... Character or numeric pieces of the message, pasted together.
#' @return The message, a character string, invisibly.
#' @noRd
classed_warning <- function(class, ...) {
  warning(warningCondition(paste0(...), class = class))
}
