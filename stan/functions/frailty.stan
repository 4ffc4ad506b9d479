/**
 * Shared gamma frailty, w ~ Gamma(precision, precision), integrated out.
 */

/**
 * The sum over groups of log E[w^deaths exp(-w hazard)].
 *
 * The gamma functions depend on a group only through its number of deaths, so they are evaluated
 * once for each distinct `death_count`, and multiplied by the weight of the groups that have it.
 */
real frailty_integral(vector hazard, real precision, data vector deaths, data vector weight,
                      data vector death_count, data vector count_weight) {
  vector[rows(death_count)] rising = lgamma(precision + death_count) - lgamma(precision)
                                     - death_count * log(precision);
  return dot_product(count_weight, rising)
         - dot_product(weight .* (precision + deaths), log1p(hazard / precision));
}

/**
 * What remains of deaths known only to an interval, for each group that has any.
 *
 * Such a death contributes 1 - exp(-w D) = w D exp(-w D / 2) sinh(w D / 2) / (w D / 2). The first
 * factors are those of an exact death at the interval's middle, and integrate in closed form, leaving
 * w ~ Gamma(shape, rate). This is the log expectation of the last factor, which is close to one, by the
 * trapezoidal rule in log w at the given `nodes`.
 */
vector interval_remainder(vector interval_hazard, vector shape, vector rate, data vector weight,
                          data array[] int group, data array[] int edge, data vector nodes) {
  int n = rows(shape);
  vector[n] peak = shape + 2; // the factor exceeds one by a multiple of w^2, which moves the peak
  vector[n] spread = inv_sqrt(peak);
  vector[n] log_constant = shape .* log(peak) - lgamma(shape) + log((nodes[2] - nodes[1]) * spread);
  vector[rows(weight)] half = 0.5 * interval_hazard ./ rate[group];
  vector[n] excess = rep_vector(0, n);
  for (q in 1 : rows(nodes)) {
    vector[n] step = nodes[q] * spread;
    vector[n] w_times_rate = peak .* exp(step);
    vector[rows(weight)] x = half .* w_times_rate[group];
    excess += exp(log_constant + shape .* step - w_times_rate)
              .* expm1(stretch_sums(weight .* log(sinh(x) ./ x), edge));
  }
  return log1p(excess);
}
