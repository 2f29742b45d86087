#' The paper's test matrices
#'
#' Draws one of the three random complex matrices on which the paper tests its method, at any
#' order. Below, a Gaussian number has independent standard normal real and imaginary parts, and
#' `Q` is the unitary factor of a Gaussian matrix.
#'
#' | `name` | default order | matrix | shows |
#' |---|---|---|---|
#' | `"A0"` | 500 | `Q D Q*`, with `D` diagonal and Gaussian | a normal matrix needs few sweeps |
#' | `"A1"` | 200 | Gaussian entries | the general case |
#' | `"A2"` | 200 | `Q D Q*`, with repeated conjugate pairs in `D` | equal real parts leave blocks |
#'
#' The spectrum of A2 has four Gaussian numbers and their conjugates, each `n %/% 10` times. One
#' more Gaussian number, without its conjugate, fills the rest: at order 200 that is 8 times 20,
#' and 40. Below order 10 there are as many simple pairs as fit, up to four.
#'
#' The numbers come from R's random number stream, so [set.seed()] repeats a matrix.
#'
#' @param name Character string: `"A0"`, `"A1"` or `"A2"`.
#' @param n Whole number, at least 1: the order. `NULL` gives the order in the paper.
#' @return An `n` by `n` complex matrix. A0 and A2 carry the diagonal of `D`, by decreasing
#'   modulus, as the attribute `"values"`. That is their spectrum, up to the rounding errors made
#'   in forming the product.
#' @references E. Begovi&#263; Kova&#269; and A. Perkovi&#263; (2025), On the block Eberlein
#'   diagonalization method, arXiv:2504.00740, section 5.
#' @examples
#' set.seed(1)
#' x <- eberlein_example("A0", 20)
#' max(Mod(eberlein(x)$values - attr(x, "values")))
#' @export
eberlein_example <- function(name, n = NULL) {
  orders <- c(A0 = 500L, A1 = 200L, A2 = 200L)
  name <- choice_arg(if (!missing(name)) name, "name", names(orders))
  n <- if (is.null(n)) orders[[name]] else whole_number_arg(n, "n", 1L)
  check_order(n, "n")
  switch(name,
    A0 = normal_with_spectrum(complex_gaussian(n)),
    A1 = matrix(complex_gaussian(n^2), n),
    A2 = normal_with_spectrum(paired_spectrum(n))
  )
}

#' Draw complex Gaussian numbers
#'
#' @param count Whole number.
#' @return Complex vector.
#' @noRd
complex_gaussian <- function(count) {
  real <- stats::rnorm(count)
  complex(real = real, imaginary = stats::rnorm(count))
}

#' Draw the spectrum of A2
#'
#' @param n Integer: the order.
#' @return Complex vector of length `n`.
#' @noRd
paired_spectrum <- function(n) {
  single <- complex_gaussian(1L)
  paired <- complex_gaussian(min(4L, n %/% 2L))
  paired <- rep(c(paired, Conj(paired)), each = max(1L, n %/% 10L))
  c(rep(single, n - length(paired)), paired)
}

#' Draw a normal matrix with given eigenvalues
#'
#' @param values Complex vector.
#' @return Complex matrix Q diag(values) Q*, with the sorted `values` as an attribute.
#' @noRd
normal_with_spectrum <- function(values) {
  force(values)
  n <- length(values)
  q <- qr.Q(qr(matrix(complex_gaussian(n^2), n)))
  sorted <- values[order(-Mod(values), -Re(values), -Im(values))]
  structure(q %*% (values * Conj(t(q))), values = sorted)
}
