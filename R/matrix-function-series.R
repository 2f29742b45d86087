# A contour is the ellipse z = center + radius u, with u = w + shape / w for |w| = 1. Shape 0 is a
# circle, and shape 1 a real segment. If f is analytic inside, then
#   f(z) = a_0 + sum_k a_k P_k(u),   P_k(u) = w^k + (shape / w)^k,
# where a_k are the Fourier coefficients of f on the contour, and a_-k = shape^k a_k. The P_k are
# its Faber polynomials: powers for a circle, and Chebyshev polynomials for a segment.

# The points on a contour, tried in turn. The last resolves a singularity 2% outside it.
node_counts <- c(64L, 512L, 4096L)

# Relative to the values of f, the most noise in the coefficients of a function that passes as
# analytic. It allows for one that is computed with cancellation.
noise_limit <- 1e-11

#' f(B) by a series, on the best contour that is found
#'
#' @param block List as for `function_of_block()`.
#' @param f Function.
#' @return An estimate as from `function_by_blocks()`, or `NULL` if `f` is analytic in no contour.
#' @noRd
function_by_series <- function(block, f) {
  best <- list(error = Inf)
  for (family in contour_families(block$values)) {
    best <- better(best, best_of_family(block, f, family))
    if (is_good(best)) {
      break
    }
  }
  if (is.null(best$value)) {
    return(NULL)
  }
  # Summing again with the last bits of B changed shows what cancellation and conditioning cost.
  block$b <- block$b * (1 + 2^-52 * round(2 * sin(seq_along(block$b)^2)))
  moved <- frobenius(sum_series(block, best$series)$value - best$value)
  list(value = best$value, error = best$error + moved)
}

#' Families of contours around a set of eigenvalues
#'
#' @param values Double or complex vector.
#' @return List of lists: the `center`; the `least` radius that holds the eigenvalues; and `shape`,
#'   a function of the radius. Ellipses with common foci come first, then circles, then segments.
#' @noRd
contour_families <- function(values) {
  middle <- function(part) sum(range(part) / 2)
  center <- complex(real = middle(Re(values)), imaginary = middle(Im(values)))
  offsets <- values - center
  width <- max(abs(Re(offsets)))
  height <- max(abs(Im(offsets)))
  circles <- list(center = center, least = max(Mod(offsets)), shape = function(radius) 0)
  segments <- list(center = Re(center), least = width / 2, shape = function(radius) 1)
  ellipses <- if (width != height) {
    # Foci at center +- 2 focus, along the longer side of the box that holds the eigenvalues.
    focus <- sqrt(abs(width - height)) * sqrt(width + height) / 2
    side <- sign(width - height)
    least <- focus * max(Mod(joukowski_roots(offsets / focus, side)))
    list(center = center, least = least, shape = function(radius) side * (focus / radius)^2)
  }
  Filter(length, list(ellipses, circles, if (all(Im(values) == 0)) segments))
}

#' Both solutions w of w + shape / w = u
#'
#' @param u Double or complex vector.
#' @param shape Number.
#' @return Complex matrix with a row per element of `u`, and two columns.
#' @noRd
joukowski_roots <- function(u, shape) {
  root <- sqrt(as.complex(u^2 / 4 - shape))
  cbind(u / 2 + root, u / 2 - root)
}

#' The series of least error in one family of contours
#'
#' A wide contour meets singularities or large values of f. A tight one makes the P_k(B) large. The
#' search is over the base-2 logarithm of the margin around the eigenvalues: down until f is
#' analytic, and then both ways in shrinking steps.
#'
#' @param block,f As for `function_by_series()`.
#' @param family List from `contour_families()`.
#' @return An estimate, with its `series`.
#' @noRd
best_of_family <- function(block, f, family) {
  spread <- frobenius(block$b - diag(family$center, nrow(block$b)))
  scales <- c(spread, Mod(family$center))
  highest <- log2(max(scales)) + 1
  lowest <- if (family$least > 0) log2(family$least) - 7 else Inf
  lowest <- min(lowest, log2(min(scales[scales > 0])) - 20)
  attempt <- function(level, bound) {
    radius <- family$least + 2^level
    contour <- list(center = family$center, radius = radius, shape = family$shape(radius))
    series <- Find(function(one) fits_images(block, one), series_on(f, contour))
    found <- if (!is.null(series)) sum_series(block, series, bound)
    c(or_default(found, list(error = Inf)), list(series = series, level = level))
  }
  best <- list(error = Inf)
  for (level in highest - (highest - lowest) * (0:12 / 12)^2) {
    best <- better(best, attempt(level, Inf))
    if (!is.null(best$value)) {
      return(improved(best, attempt))
    }
  }
  best
}

#' Lower the error of an estimate by a pattern search over the level of its contour
#'
#' @param best An estimate with its `level`.
#' @param attempt Function of a level and of an error not worth exceeding; returns an estimate.
#' @return An estimate.
#' @noRd
improved <- function(best, attempt) {
  for (step in c(-1, 1, -0.5, 0.5, 0.25, 0.125, 0.0625)) {
    while (!is_good(best)) {
      before <- best$error
      best <- better(best, attempt(best$level + step, before))
      if (best$error >= 0.8 * before) {
        break
      }
      step <- max(1.5 * step, -4)
    }
  }
  best
}

#' The coefficients of f on a contour, by the trapezoidal rule
#'
#' @param f Function.
#' @param contour List: `center`, `radius` and `shape`.
#' @return A list of the series that pass as analytic: none, one, or one for each side of a branch
#'   cut. Each is `contour` with the coefficients `a`, from a_0, and their `noise`.
#' @noRd
series_on <- function(f, contour) {
  for (count in node_counts) {
    # Half a step off, so that no node of an ellipse lies on the real axis.
    turns <- (2 * seq_len(count) - 1) / count
    u <- complex(
      real = (1 + contour$shape) * cospi(turns), imaginary = (1 - contour$shape) * sinpi(turns)
    )
    z <- contour$center + contour$radius * u
    images <- if (all(is.finite(z))) images_of(f, z) else NA
    if (!is.finite(sum(Mod(images)))) {
      break
    }
    allowed <- if (count == max(node_counts)) noise_limit else 0
    found <- series_from(images, contour, allowed)
    if (length(found) == 0L) {
      found <- lapply(across_cut(images, Im(z), contour$shape), series_from, contour, allowed)
      found <- unlist(found, recursive = FALSE)
    }
    if (length(found) > 0L) {
      return(found)
    }
  }
  list()
}

#' Fourier coefficients on a contour, and those that an analytic function lacks
#'
#' @param images Double or complex vector: the values of a function at the nodes.
#' @param shape Number: that of the contour.
#' @return A list of complex vectors: `a`, for k from 0 to 3/8 of the nodes; and `excess`, which
#'   holds a_-k - shape^k a_k, and the a_k beyond those.
#' @noRd
fourier_parts <- function(images, shape) {
  count <- length(images)
  k <- seq_len(count / 2 - 1)
  sums <- stats::fft(images / count)
  phase <- complex(real = cospi(k / count), imaginary = sinpi(k / count))
  a <- sums[1L + k] * Conj(phase)
  kept <- k <= 3 * count / 8
  list(a = c(sums[[1L]], a[kept]), excess = c(sums[count + 1L - k] * phase - shape^k * a, a[!kept]))
}

#' The series for given values on a contour, if they are those of an analytic function
#'
#' @param images Double or complex vector: the values at the nodes.
#' @param contour List as for `series_on()`.
#' @param allowed Number: the relative noise to accept beyond that of rounding.
#' @return A list of one series, or of none.
#' @noRd
series_from <- function(images, contour, allowed) {
  parts <- fourier_parts(images, contour$shape)
  size <- max(Mod(images))
  noise <- max(Mod(parts$excess))
  # The nodes are rounded too, and a_1 / radius is about the slope of f.
  rounding <- 2^-52 * (size + Mod(parts$a[[2L]]) * Mod(contour$center / contour$radius))
  if (isTRUE(noise <= 2 * rounding + allowed * size)) {
    noise <- max(noise, rounding / length(images))
    terms <- max(2L, which(Mod(parts$a) > max(2 * noise, rounding / sqrt(length(images)))))
    list(c(contour, list(a = parts$a[seq_len(terms)], noise = noise)))
  }
}

#' Continue a function across a branch cut on the real axis
#'
#' Beyond the cut, the continuation of a power is a multiple of its principal value, and that of a
#' logarithm differs from it by a constant. So fit c f + d there, to leave the least excess.
#'
#' @param images Double or complex vector: the values of f at the nodes.
#' @param heights Double vector: the imaginary parts of the nodes.
#' @param shape Number: that of the contour.
#' @return A list with the values of the continuation from each side; empty if there is one side.
#' @noRd
across_cut <- function(images, heights, shape) {
  if (min(heights) >= 0 || max(heights) <= 0) {
    return(list())
  }
  excess <- function(part) fourier_parts(part, shape)$excess
  lapply(list(heights < 0, heights > 0), function(beyond) {
    parts <- cbind(beyond * (images - mean(images[beyond])), beyond + 0i)
    fit <- qr(apply(parts, 2L, excess))
    for (pass in 1:2) {
      change <- tryCatch(qr.coef(fit, excess(images)), error = function(e) c(0, 0))
      images <- images - drop(parts %*% change)
    }
    images
  })
}

#' Does a series take the values of f at the eigenvalues? One on the wrong branch does not.
#'
#' @param block List as for `function_of_block()`.
#' @param series List from `series_on()`.
#' @return Logical flag.
#' @noRd
fits_images <- function(block, series) {
  w <- joukowski_roots((block$values - series$center) / series$radius, series$shape)
  powers <- 0
  for (a in rev(series$a[-1L])) {
    powers <- (powers + a) * w
  }
  misfit <- Mod(series$a[[1L]] + rowSums(powers) - block$images)
  allowed <- 16 * length(series$a) * (series$noise + 2^-52 * max(Mod(series$a)))
  isTRUE(all(misfit <= allowed + 16 * block$image_error))
}

#' Sum a series at a block: f(B) = f(l) I + sum_k a_k (P_k(B) - P_k(l) I), for an eigenvalue l
#'
#' @param block List as for `function_of_block()`.
#' @param series List from `series_on()`.
#' @param bound Number: the error at which to give up.
#' @return An estimate, whose `error` is that of the coefficients. `NULL` if that reaches `bound`,
#'   or leaves less than two digits.
#' @noRd
sum_series <- function(block, series, bound = Inf) {
  size <- nrow(block$b)
  pinned <- which.min(Mod(block$values - series$center))
  center <- if (Im(series$center) == 0) Re(series$center) else series$center
  u <- (block$b - diag(center, size)) / series$radius
  u_pinned <- (block$values[[pinned]] - center) / series$radius
  # P_0 = 2, P_1 = u and P_k+1 = u P_k - shape P_k-1, for the block and for the eigenvalue.
  before <- list(diag(2, size), 2)
  now <- list(u, u_pinned)
  value <- diag(block$images[[pinned]], size)
  growth <- last <- 0
  # The first coefficients that were lost in the noise count towards the error.
  for (a in c(series$a[-1L], numeric(min(size, 8L)))) {
    term <- now[[1L]] - diag(now[[2L]], size)
    value <- value + a * term
    growth <- frobenius(c(growth, frobenius(term)))
    if (!isTRUE(series$noise * growth < bound)) {
      return(NULL)
    }
    current <- frobenius(now[[1L]])
    if (current + last <= 2^-56 * growth) {
      break
    }
    last <- current
    after <- list(
      u %*% now[[1L]] - series$shape * before[[1L]],
      u_pinned * now[[2L]] - series$shape * before[[2L]]
    )
    before <- now
    now <- after
  }
  error <- series$noise * growth + block$image_error[[pinned]]
  if (isTRUE(error <= 0.01 * frobenius(value))) list(value = value, error = error)
}
