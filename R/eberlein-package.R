#' eberlein: accurate eigenvalues of general matrices
#'
#' Solves the eigenvalue problem of any dense real or complex matrix by the block Eberlein method,
#' refines the result, and says how far it can be trusted.
#'
#' * [eberlein()] solves one matrix, and takes the place of [eigen()].
#' * [eberlein_track()] follows eigenvalues along a parameter.
#' * [eberlein_batch()] solves many matrices.
#' * [pivot_ordering()] and [eberlein_example()] serve experiments with the published method.
#' * [read_matrix_market()] loads test matrices.
#'
#' Start with `vignette("eberlein")`.
#'
#' @section Options:
#' * `eberlein.threads`: the default number of threads. See [eberlein_control()].
#' * `eberlein.max_order`: the largest order accepted, 10,000 by default. A solve needs up to 12
#'   complex matrices of the input's size.
#'
#' @section Conditions:
#' * `eberlein_input_error`: an argument or a file is not valid.
#' * `eberlein_not_converged`: a warning that the sweeps ran out, or that entries of a batch failed.
#' * `eberlein_ill_conditioned`: a warning that the matrix looks defective or the errors are large.
#' * `eberlein_incomplete_line`: a warning that a Matrix Market file may have been cut short.
#'
#' @references E. Begović Kovač and A. Perković (2025). On the block Eberlein diagonalization
#'   method. \doi{10.48550/arXiv.2504.00740}
#' @examples
#' eberlein(matrix(c(1, 3, -2, 4), 2))
#' @useDynLib eberlein, .registration = TRUE, .fixes = "c_"
#' @aliases eberlein-package NULL
#' @keywords internal
"_PACKAGE"
