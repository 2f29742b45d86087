# Whether the discs are disjoint, and each holds exactly its count of the exact eigenvalues.
holds_spectrum <- function(discs, values) {
  inside <- Mod(outer(discs$center, values, "-")) <= discs$radius
  apart <- Mod(outer(discs$center, discs$center, "-")) > outer(discs$radius, discs$radius, "+")
  all(rowSums(inside) == discs$count, colSums(inside) == 1, apart[upper.tri(apart)])
}

relative_radius <- function(discs) max(discs$radius) / max(Mod(discs$center))

# Each takes a result and damages its hints.
spoilers <- list(
  noisy_values = function(fit) {
    fit$values <- fit$values * (1 + 10^runif(1, -16, 0) * rnorm(length(fit$values)))
    fit
  },
  noisy_vectors = function(fit) {
    fit$vectors <- fit$vectors + 10^runif(1, -16, 0) * rnorm(length(fit$vectors))
    fit
  },
  shuffled = function(fit) {
    fit$values <- fit$values[sample.int(length(fit$values))]
    fit
  },
  one_pair_twice = function(fit) {
    fit$values[2] <- fit$values[1]
    fit$vectors[, 2] <- fit$vectors[, 1]
    fit
  },
  all_equal = function(fit) {
    fit$values[] <- fit$values[1]
    fit$error[] <- 0
    fit
  },
  wild_number = function(fit) {
    field <- sample(c("values", "vectors", "left"), 1)
    place <- sample.int(length(fit[[field]]), 1)
    fit[[field]][place] <- sample(c(NaN, NA, Inf, 1e308, 2^-1074, 0), 1)
    fit
  },
  wild_scales = function(fit) {
    fit$vectors <- fit$vectors * 2^sample(-1000:1000, 1)
    fit$vectors[1, ] <- fit$vectors[1, ] * 2^sample(-1000:20, 1)
    fit
  },
  wrong_shape = function(fit) {
    field <- sample(c("values", "vectors"), 1)
    fit[field] <- sample(list(NULL, "text", list(1), fit[[field]][-1], 1L), 1)
    fit
  }
)
