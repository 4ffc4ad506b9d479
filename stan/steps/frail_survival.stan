// As steps/survival.stan, with each group's frailty integrated out. A group's hazard counts
// a death within an interval as exposed up to the interval's middle.
real precision = exp(-2 * log_sd[1]);
vector[n_groups] group_hazard = stretch_sums(survivors .* hazard, group_edge);
if (n_intervals > 0) {
  vector[n_intervals] interval_hazard = layered_product(interval_sign, interval_row, hazard);
  group_hazard += 0.5 * stretch_sums(interval_weight .* interval_hazard, interval_edge);
  vector[n_intervals] half = 0.5 * interval_hazard ./ (precision + group_hazard[bereaved[interval_owner]]);
  vector[n_bereaved] shape = precision + group_deaths[bereaved];
  vector[n_bereaved] remainder;
  if (n_nodes == 0) {
    remainder = remainder_by_series(half, shape, interval_weight, bereaved_edge);
  } else {
    remainder = remainder_by_quadrature(half, shape, interval_weight, bereaved_edge, interval_owner, nodes);
  }
  log_likelihood += dot_product(interval_weight .* group_weight[bereaved[interval_owner]], log(interval_hazard))
                    + dot_product(group_weight[bereaved], remainder);
}
log_likelihood += frailty_integral(group_hazard, precision, group_deaths, group_weight, death_count,
                                   count_weight);
if (n_frailty_draws > 0) {
  frailty_rate = precision + group_hazard;
}
