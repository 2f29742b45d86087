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
#' @param class Character vector: the classes of the warning, the narrowest first.
#' @param ... Character or numeric pieces of the message, pasted together.
#' @param fields Named list: what else the warning carries.
#' @return The message, a character string, invisibly.
#' @noRd
classed_warning <- function(class, ..., fields = NULL) {
  condition <- c(list(message = paste0(...), call = NULL), fields)
  class(condition) <- c(class, "warning", "condition")
  warning(condition)
}
