# An array of `count` matrices of order n, each from `make(n)`.
stack_of <- function(make, n, count) array(replicate(count, make(n)), c(n, n, count))

random_stack <- function(n, count, complex = TRUE) {
  stack_of(function(n) gaussian(n, complex), n, count)
}

entry <- function(stack, k) matrix(stack[, , k], nrow(stack))
