# The C solver's own result and its `workspace` in bytes, with `...` replacing its settings.
raw_solve <- function(x, ..., control = eberlein_control()) {
  settings <- solver_settings(resolve_settings(nrow(x), control), NULL)
  report <- .Call(c_eberlein_solve, x, NULL, utils::modifyList(settings, list(...)))
  c(report$fit, report["workspace"])
}
