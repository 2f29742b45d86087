#' Exact minimum-cost assignment
#'
#' Gives each row its own column so that the total cost is least, by the Hungarian method with
#' shortest augmenting paths. Rows start at their cheapest column, and only those that clash cost
#' more work: O(rows * columns) each at worst. Ties are broken without random numbers.
#'
#' @param cost Numeric matrix with no more rows than columns. An entry that is not finite is a
#'   forbidden match; as few of those are used as possible.
#' @return Integer vector: the column for each row.
#' @noRd
assign_min_cost <- function(cost) {
  stopifnot(is.matrix(cost), is.numeric(cost), nrow(cost) <= ncol(cost))
  if (nrow(cost) == 0L) {
    return(integer())
  }
  cost <- bounded_cost(cost)
  column <- max.col(-cost, ties.method = "first")
  clashing <- which(duplicated(column))
  if (length(clashing) == 0L) {
    return(column)
  }

  # Invariant: each assigned row has a column that minimises its cost less the column's price.
  by_row <- t(cost)
  price <- numeric(ncol(cost))
  column[clashing] <- 0L
  owner <- match(seq_len(ncol(cost)), column, nomatch = 0L)
  for (root in clashing) {
    path <- augmenting_path(by_row, price, owner, root)
    price <- path$price
    free <- path$end
    while (free > 0L) {
      row <- path$reached_from[free]
      vacated <- column[row]
      column[row] <- free
      owner[free] <- row
      free <- vacated
    }
  }
  column
}

#' Scale costs so that sums of them stay finite
#'
#' @param cost Numeric matrix.
#' @return Finite double matrix with the same best assignments.
#' @noRd
bounded_cost <- function(cost) {
  allowed <- is.finite(cost)
  largest <- max(abs(cost[allowed]), 0)
  # A power of two scales exactly.
  cost <- cost / if (largest > 1) 2^(ceiling(log2(largest)) - 1) else 1
  # More than any choice among the allowed entries can save.
  cost[!allowed] <- 4 * nrow(cost) * max(abs(cost[allowed]), .Machine$double.xmin)
  cost
}

#' Cheapest way to make room for one more row, by Dijkstra's method
#'
#' @param by_row Double matrix: the costs, transposed.
#' @param price Double vector: the dual variable of each column.
#' @param owner Integer vector: the row that holds each column, or 0.
#' @param root Integer: a row that has no column.
#' @return List of `end`, the free column reached; `reached_from`, the row before each column on
#'   its shortest path; and the new `price`.
#' @noRd
augmenting_path <- function(by_row, price, owner, root) {
  distance <- by_row[, root] - price # NA once a column is settled
  settled <- rep(NA_real_, length(price))
  reached_from <- rep(root, length(price))
  free <- which(owner == 0L)
  repeat {
    nearest <- which.min(distance)
    end <- free[which.min(distance[free])]
    if (distance[end] <= distance[nearest]) {
      break
    }
    settled[nearest] <- distance[nearest]
    distance[nearest] <- NA
    reduced <- by_row[, owner[nearest]] - price
    through <- settled[nearest] + (reduced - reduced[nearest])
    shorter <- which(through < distance)
    distance[shorter] <- through[shorter]
    reached_from[shorter] <- owner[nearest]
  }
  visited <- which(!is.na(settled))
  price[visited] <- price[visited] + (settled[visited] - distance[end])
  list(end = end, reached_from = reached_from, price = price)
}
