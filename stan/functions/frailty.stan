/**
 * Shared gamma frailty, w ~ Gamma(precision, precision), integrated out.
 */

/** A death within an interval counts as exposed up to its middle. This is that hazard, by group. */
vector hazard_to_middles(vector interval_hazard, data vector weight, data array[] int edge) {
  return 0.5 * stretch_sums(weight .* interval_hazard, edge);
}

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
 * w ~ Gamma(shape, rate). The remainder is the log expectation of the last factors, whose product is
 * close to one. Here `half` is D / 2 divided by the group's rate.
 *
 * This form expands the product up to w^6, which is exact to rounding for children's small hazards.
 */
vector remainder_by_series(vector half, vector shape, data vector weight, data array[] int edge) {
  vector[rows(half)] x2 = square(half);
  vector[rows(shape)] b1 = stretch_sums(weight .* x2, edge) / 6;
  vector[rows(shape)] b2 = stretch_sums(weight .* square(x2), edge) / -180;
  vector[rows(shape)] b3 = stretch_sums(weight .* square(x2) .* x2, edge) / 2835;
  vector[rows(shape)] third = (b3 + b1 .* (b2 + square(b1) / 6)) .* (shape + 4) .* (shape + 5);
  vector[rows(shape)] second = (b2 + square(b1) / 2 + third) .* (shape + 2) .* (shape + 3);
  return log1p((b1 + second) .* shape .* (shape + 1));
}

/** The same for hazards of any size, by the trapezoidal rule in log w at the given `nodes`. */
vector remainder_by_quadrature(vector half, vector shape, data vector weight, data array[] int edge,
                               data array[] int group, data vector nodes) {
  int n = rows(shape);
  vector[n] peak = shape + 2; // the product exceeds one by a multiple of w^2, which moves the peak
  vector[n] spread = inv_sqrt(peak);
  vector[n] log_constant = shape .* log(peak) - lgamma(shape) + log((nodes[2] - nodes[1]) * spread);
  vector[n] excess = rep_vector(0, n);
  for (q in 1 : rows(nodes)) {
    vector[n] step = nodes[q] * spread;
    vector[n] w_times_rate = peak .* exp(step);
    vector[rows(half)] x = half .* w_times_rate[group];
    vector[n] log_product = stretch_sums(weight .* (x + log(-expm1(-2 * x) ./ (2 * x))), edge);
    excess -= exp(log_constant + shape .* step - w_times_rate + log_product) .* expm1(-log_product);
  }
  return log1p(excess);
}

/**
 * What deaths known only to an interval add to frailty_integral: log D for each, and its group's remainder.
 * `bereaved` lists the groups that have any, and `owner` gives each interval's place in that list.
 */
real frailty_interval_deaths(vector interval_hazard, vector group_hazard, real precision, data vector weight,
                             data vector group_deaths, data vector group_weight, data array[] int bereaved,
                             data array[] int edge, data array[] int owner, data vector nodes) {
  vector[rows(weight)] half = 0.5 * interval_hazard ./ (precision + group_hazard[bereaved[owner]]);
  vector[size(bereaved)] shape = precision + group_deaths[bereaved];
  vector[size(bereaved)] remainder;
  if (rows(nodes) == 0) {
    remainder = remainder_by_series(half, shape, weight, edge);
  } else {
    remainder = remainder_by_quadrature(half, shape, weight, edge, owner, nodes);
  }
  return dot_product(weight .* group_weight[bereaved[owner]], log(interval_hazard))
         + dot_product(group_weight[bereaved], remainder);
}

/**
 * Each group's frailty given the other parameters, which is gamma. Where deaths are known only to an
 * interval, this leaves out the remainder, which the package then restores.
 */
array[] real frailty_rng(real precision, data vector group_deaths, vector rate) {
  return gamma_rng(precision + group_deaths, rate);
}
