# A relative change e in the entries of A moves an eigenvalue by up to e |w|' |A| |v|. Eigenvalues
# that the first e could join are matched as one, which allows for the rounding errors made in
# computing A. Those that the second could join are equal, and may have their vectors mixed.
cluster_change <- 1e-10
rounding_change <- 256 * 2^-52

# Rounding errors separate the vectors of a Jordan block by about 1e-8.
parallel_angle <- 1e-6

# Relative to A, the largest departure from a multiple of the identity on an eigenspace.
departure_limit <- 1e-8

#' Find the repeated eigenvalues of a result
#'
#' @param fit An `eberlein` object with vectors.
#' @param before The matrix of the point before, or `NULL`. Its size tells when entries of this
#'   one have cancelled to rounding errors.
#' @return A list of vectors with an entry per eigenvalue: `cluster`, an integer that repeated ones
#'   share; whether that cluster is `equal` to rounding error, or `defective`; and `resolution`,
#'   the distance within which the eigenvalue would join another.
#' @noRd
find_clusters <- function(fit, before) {
  n <- length(fit$values)
  magnitude <- pmax(Mod(fit$input), Mod(or_default(before, 0)))
  unit <- max(magnitude, .Machine$double.xmin)
  gap <- distances(fit$values, fit$values) / unit
  found <- .Call(c_eberlein_clusters, magnitude / unit, fit$vectors, fit$left, gap, cluster_change)
  cluster <- found$cluster
  condition <- found$condition
  equal <- defective <- logical(n)
  for (members in shared_groups(cluster)) {
    spread <- max(gap[members, members])
    angle <- min(svd(fit$vectors[, members], 0L, 0L)$d)
    departs <- spread > departure_limit * angle
    if (angle < parallel_angle && (departs || fit$defective)) {
      defective[members] <- TRUE
    } else if (departs) {
      # Close to an exceptional point, but their vectors still tell them apart.
      cluster[members] <- members
    } else {
      equal[members] <- spread <= rounding_change * max(condition[members])
    }
  }
  resolution <- cluster_change * condition * unit
  list(cluster = cluster, equal = equal, defective = defective, resolution = resolution)
}

#' Undo the rounding errors that turn a repeated real eigenvalue into conjugate pairs
#'
#' @param fit An `eberlein` object with vectors.
#' @param clusters List from `find_clusters()`.
#' @return `fit`, with real `values`, `vectors` and `left` in such clusters.
#' @noRd
rejoin_real_clusters <- function(fit, clusters) {
  for (members in shared_groups(replace(clusters$cluster, !clusters$equal, NA))) {
    values <- fit$values[members]
    if (!is.complex(fit$input) && any(Im(values) != 0) && all(Conj(values) %in% values)) {
      vectors <- fit$vectors[, members]
      basis <- svd(cbind(Re(vectors), Im(vectors)), length(members), 0L)$u
      fit$left[, members] <- Re(fit$left[, members] %*% crossprod(Conj(vectors), basis))
      fit$vectors[, members] <- basis
      fit$values[members] <- Re(values)
    }
  }
  fit
}

#' All distances between two sets of numbers
#'
#' @param from,to Double or complex vectors.
#' @return Double matrix with a row per element of `from`.
#' @noRd
distances <- function(from, to) {
  Mod(outer(from, to, "-"))
}

#' The groups that have several members
#'
#' @param group Integer vector of labels; `NA` is in no group.
#' @return List of integer vectors of indices.
#' @noRd
shared_groups <- function(group) {
  shared <- unique(group[duplicated(group, incomparables = NA)])
  lapply(shared, function(label) which(group == label))
}

#' The change of basis in an eigenspace that gives wanted vectors
#'
#' @param basis Matrix whose columns span the eigenspace.
#' @param wanted Square matrix: the coordinates of the wanted vectors in `basis`.
#' @param orthonormal Logical: is `basis` orthonormal, and must it stay so?
#' @return Square matrix M for which `basis %*% M` has unit columns; the identity if the wanted
#'   vectors do not span the space.
#' @noRd
basis_change <- function(basis, wanted, orthonormal) {
  parts <- if (all(is.finite(wanted))) svd(wanted)
  if (is.null(parts) || min(parts$d) <= 1e-12 * max(parts$d)) {
    return(diag(ncol(basis)))
  }
  if (orthonormal) {
    return(parts$u %*% Conj(t(parts$v)))
  }
  wanted / rep(sqrt(colSums(Mod(basis %*% wanted)^2)), each = nrow(wanted))
}

#' The basis of an eigenspace that is nearest to given vectors
#'
#' @param basis,orthonormal As for `basis_change()`.
#' @param target Matrix like `basis`.
#' @return Matrix like `basis`, with unit columns; real if both are.
#' @noRd
nearest_basis <- function(basis, target, orthonormal) {
  wanted <- qr.coef(qr(basis + 0i), target + 0i)
  if (all(Im(basis) == 0) && all(Im(target) == 0)) {
    wanted <- Re(wanted)
  }
  basis %*% basis_change(basis, wanted, orthonormal)
}

#' Choose the vectors of a track that starts on a repeated eigenvalue
#'
#' Its basis is arbitrary until the branches separate, so their vectors are carried back from there.
#'
#' @param records List with a list per step: `vectors`, `hermitian`, and `arbitrary`, the sets of
#'   branches that have been equal since the first step.
#' @return `records`, with new `vectors`.
#' @noRd
settle_first_vectors <- function(records) {
  changed <- integer()
  for (k in rev(seq_len(length(records) - 1L))) {
    after <- records[[k + 1L]]
    for (members in records[[k]]$arbitrary) {
      if (any(members %in% changed) || !any(vapply(after$arbitrary, identical, NA, members))) {
        records[[k]]$vectors[, members] <- nearest_basis(
          records[[k]]$vectors[, members], after$vectors[, members],
          records[[k]]$hermitian && after$hermitian
        )
        changed <- union(changed, members)
      }
    }
  }
  records
}
