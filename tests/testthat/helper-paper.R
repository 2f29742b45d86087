# The element-wise method of E. Begovic Kovac and A. Perkovic, On the block Eberlein
# diagonalization method, arXiv:2504.00740 (2025), formula by formula on full matrices.
# It shares no code with the package, and is slow on purpose.

paper_adjoint <- function(a) Conj(t(a))

paper_norm <- function(a) sqrt(sum(Mod(a)^2))

paper_off <- function(a) paper_norm(a[row(a) != col(a)])

paper_hermitian_part <- function(a) (a + paper_adjoint(a)) / 2

paper_commutator <- function(a) a %*% paper_adjoint(a) - paper_adjoint(a) %*% a

# The identity of order n with a 2 x 2 matrix in rows and columns r and s.
paper_elementary <- function(n, r, s, core) {
  e <- diag(1 + 0i, n)
  e[c(r, s), c(r, s)] <- core
  e
}

# Returns the matrix R* a R, where R annihilates b_rs of the Hermitian part with |phi| <= pi / 4.
# When b_rr = b_ss, phi is +pi / 4.
paper_rotation <- function(a, r, s) {
  b <- paper_hermitian_part(a)
  alpha <- Arg(b[r, s])
  gap <- Re(b[r, r] - b[s, s])
  phi <- if (b[r, s] == 0) 0 else if (gap == 0) pi / 4 else atan(2 * Mod(b[r, s]) / gap) / 2
  rotation <- paper_elementary(nrow(a), r, s, rbind(
    c(cos(phi), -exp(1i * alpha) * sin(phi)),
    c(exp(-1i * alpha) * sin(phi), cos(phi))
  ))
  paper_adjoint(rotation) %*% a %*% rotation
}

# Returns list(a = S^-1 a S, c_rs = the entry of the commutator before the shear).
# The paper prints a_rs four times in t_rs; the second and the fourth must be a_sr.
paper_shear <- function(a, r, s) {
  c_rs <- paper_commutator(a)[r, s]
  if (c_rs == 0) {
    return(list(a = a, c_rs = c_rs))
  }
  sin_beta <- -Re(c_rs) / Mod(c_rs)
  cos_beta <- Im(c_rs) / Mod(c_rs)
  i <- setdiff(seq_len(nrow(a)), c(r, s))

  d_rs <- a[r, r] - a[s, s]
  t_rs <- (a[r, s] + a[s, r]) * cos_beta - 1i * (a[r, s] - a[s, r]) * sin_beta
  v_rs <- sum(Mod(a[i, r])^2 + Mod(a[r, i])^2 + Mod(a[i, s])^2 + Mod(a[s, i])^2)
  xi_rs <- 2 * sum(a[r, i] * Conj(a[s, i]) - Conj(a[i, r]) * a[i, s])
  w_rs <- -Re(xi_rs) * sin_beta + Im(xi_rs) * cos_beta
  psi <- atanh((Im(t_rs * Conj(d_rs)) - w_rs / 2) / (v_rs + 2 * (Mod(t_rs)^2 + Mod(d_rs)^2)))

  phase <- cos_beta + 1i * sin_beta
  shear <- paper_elementary(nrow(a), r, s, rbind(
    c(cosh(psi), -1i * phase * sinh(psi)),
    c(1i * Conj(phase) * sinh(psi), cosh(psi))
  ))
  list(a = solve(shear) %*% a %*% shear, c_rs = c_rs)
}

# Returns the matrix after one sweep in the row ordering.
paper_sweep <- function(a) {
  n <- nrow(a)
  for (r in seq_len(n - 1)) {
    for (s in (r + 1):n) {
      a <- paper_shear(paper_rotation(a, r, s), r, s)$a
    }
  }
  a
}

# Returns a data frame like the history of a result, with a row for each of sweeps 0 to `sweeps`.
paper_history <- function(a, sweeps) {
  history <- NULL
  for (sweep in 0:sweeps) {
    if (sweep > 0) {
      a <- paper_sweep(a)
    }
    history <- rbind(history, data.frame(
      sweep = sweep, off_a = paper_off(a), off_b = paper_off(paper_hermitian_part(a)),
      commutator = paper_norm(paper_commutator(a)), norm = paper_norm(a)
    ))
  }
  history
}
