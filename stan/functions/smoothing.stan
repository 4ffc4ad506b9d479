/**
 * Intrinsic Gaussian priors. Each is a proper density on the space that its constraints leave, up to
 * the constant that the sampling basis supplies.
 */

/** Independent normal contrasts of an effect that has `rank` free directions. */
real contrasts(vector difference, real log_sd, int rank) {
  return -0.5 * dot_self(difference) * exp(-2 * log_sd) - rank * (log_sd + 0.5 * log(2 * pi()));
}

/**
 * ICAR with precision (D - W) / sd^2. Each connected part sums to zero, and an island, which has
 * no neighbour to be compared with, is an independent normal.
 */
real icar_lpdf(vector effect, real log_sd, data array[] int node1, data array[] int node2, int rank) {
  // An island's only edge leads to an extra node, fixed at zero.
  vector[rows(effect) + 1] padded = append_row(effect, 0);
  return contrasts(padded[node1] - padded[node2], log_sd, rank);
}

/** First-order random walk that sums to zero. */
real random_walk1_lpdf(vector effect, real log_sd) {
  int n = rows(effect);
  return contrasts(effect[2 : n] - effect[1 : (n - 1)], log_sd, n - 1);
}

/** Second-order random walk without its level and slope, which are coefficients. */
real random_walk2_lpdf(vector effect, real log_sd) {
  int n = rows(effect);
  return contrasts(effect[3 : n] - 2 * effect[2 : (n - 1)] + effect[1 : (n - 2)], log_sd, n - 2);
}

/** Consecutive stretches of `effects`: first-order walks, then second-order ones, then the areas. */
real structured_lpdf(vector effects, vector log_sd, data array[] int edge, int n_walks, int n_smooths,
                     data array[] int node1, data array[] int node2, int area_rank) {
  real total = 0;
  for (e in 1 : rows(log_sd)) {
    int size_e = edge[e + 1] - edge[e];
    vector[size_e] effect = segment(effects, edge[e], size_e);
    if (e <= n_walks) {
      total += random_walk1_lpdf(effect | log_sd[e]);
    } else if (e <= n_walks + n_smooths) {
      total += random_walk2_lpdf(effect | log_sd[e]);
    } else {
      total += icar_lpdf(effect | log_sd[e], node1, node2, area_rank);
    }
  }
  return total;
}
