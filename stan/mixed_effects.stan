// Any proportional hazard, or the odds of death, with any of the effects of the papers' programs.
//
//   eta = x beta + u[cluster] + v[state] + psi[1] + psi[2] + ... + theta[area]
//   u, v ~ Normal,   each psi ~ second-order random walk,   theta ~ ICAR
//
//   h(t | x, w) = w h0(t) exp(eta),   w ~ Gamma(precision, precision), or w = 1
//   1 exponential, 2 Weibull, 3 Gompertz, 4 piecewise, 5 polynomial, 6 Cox's first-order random walk
//
//   7 logistic: P(death) = inv_logit(eta). Every child then has the one span from 0 to 1.
//
// A model has normal levels or a gamma frailty, and not both. The variances are those of the levels, then
// of the structured effects, then of the frailty.
functions {
  #include functions/sums.stan
  #include functions/hazards.stan
  #include functions/frailty.stan
  #include functions/smoothing.stan
  #include functions/priors.stan
  #include functions/standardise.stan
  #include functions/levels.stan
}
data {
  int<lower=1, upper=7> family;
  #include data/children.stan
  #include data/pieces.stan
  #include data/groups.stan
  #include data/parameters.stan
  #include data/widening.stan
  #include data/structured.stan
  #include data/levels.stan
  matrix[n_clusters, n_directions] direction_slope; // as score_slope, for the structured effects
  matrix[n_pieces, n_baseline] basis;
}
transformed data {
  int n_levels = (n_clusters > 0) + (n_states > 0);
  int n_walks = family == 6 ? 1 : 0;
  int n_before_smooths = effect_edge[n_walks + 1] - 1;
  int n_before_areas = effect_edge[n_walks + n_smooths + 1] - 1;
}
parameters {
  vector[n_baseline + n_coefficients] z_fixed;
  vector[n_variances] z_sd;
  vector[n_directions] z_effects;
  vector[n_states] z_state;
  vector[n_clusters] z_cluster;
}
transformed parameters {
  // From the sampler's scale to the model's: the structured effects, then the fixed part, then the levels.
  vector[n_variances] log_sd = quantile_curve(z_sd, curve_origin, curve_slope, curve_knot, curve_steepness,
                                              curve_rise);
  vector[n_baseline + n_coefficients] fixed;
  vector[n_effects] effects;
  vector[n_clusters] u;
  vector[n_states] v;
  real log_jacobian = log_jacobian_constant;
  {
    vector[rows(z_fixed)] width = widening(log_sd, typical_log_sd, share);
    vector[n_clusters] pull = cluster_score;
    fixed = fixed_given_sd(z_fixed, width, log_sd, typical_log_sd, centre, drift, whitener);
    log_jacobian += sum(log(width))
                    + quantile_curve_jacobian_term(z_sd, curve_slope, curve_knot, curve_steepness, curve_rise);
    if (n_structured > 0) {
      vector[n_directions] spread = conditional_sd(information, exp(2 * log_sd)[direction_variance]);
      vector[n_directions] along = effects_given_sd(z_effects, spread, score);
      effects = effect_basis * along;
      fixed += coupling * along;
      log_jacobian += sum(log(spread));
      if (n_clusters > 0) {
        pull -= direction_slope * along;
      }
    }
    if (n_clusters > 0) {
      vector[n_clusters + n_states + 1] nested
          = nested_effects(z_cluster, z_state, log_sd, pull - score_slope * (fixed - centre),
                           cluster_information, state, state_edge);
      u = head(nested, n_clusters);
      v = segment(nested, n_clusters + 1, n_states);
      log_jacobian += nested[n_clusters + n_states + 1];
    }
  }

  vector[n_baseline] alpha = head(fixed, n_baseline); // log shape, gamma, or the weights of `basis`
  vector[n_coefficients] beta = tail(fixed, n_coefficients);
  vector[n_variances] sigma = exp(log_sd);

  vector[n_frailty_draws] frailty_rate;
  real log_likelihood;
  {
    vector[n_patterns] eta = layered_product(pattern_value, pattern_column,
                                             append_row(append_row(fixed, u), append_row(v, effects)));
    vector[n_ages] cumulative = age;
    log_likelihood = dot_product(deaths_by_pattern, eta);
    if (family == 2) {
      cumulative = weibull_cumulative(log_age, alpha[1]);
      log_likelihood += dot_product(deaths_by_age, weibull_log_hazard(log_age, alpha[1]));
    } else if (family == 3) {
      cumulative = gompertz_cumulative(age, alpha[1]);
      log_likelihood += dot_product(deaths_by_age, alpha[1] * age);
    } else if (family >= 4 && family <= 6) {
      vector[n_pieces] lambda;
      if (family == 6) {
        lambda = head(effects, n_pieces);
      } else {
        lambda = basis * alpha;
      }
      cumulative = piecewise_cumulative(lambda, piece_width, piece, time_in_piece);
      log_likelihood += dot_product(deaths_by_age, lambda[piece]);
    }

    vector[n_rows] hazard = span_hazard(cumulative, eta, span_from, span_to, factor, combination);
    if (family == 7) {
      // Here `hazard` is the odds. A death adds eta - log(1 + odds), and a survivor -log(1 + odds).
      log_likelihood -= dot_product(survivors, log1p(hazard));
    } else if (n_groups == 0) {
      log_likelihood -= dot_product(survivors, hazard);
      log_likelihood += interval_deaths(layered_product(interval_sign, interval_row, hazard), interval_weight);
    } else {
      real precision = exp(-2 * log_sd[n_variances]);
      vector[n_groups] group_hazard = weighted_stretch_sums(survivors, hazard, group_edge);
      if (n_intervals > 0) {
        vector[n_intervals] interval_hazard = layered_product(interval_sign, interval_row, hazard);
        group_hazard += hazard_to_middles(interval_hazard, interval_weight, interval_edge);
        log_likelihood += frailty_interval_deaths(interval_hazard, group_hazard, precision, interval_weight,
                                                  group_deaths, group_weight, bereaved, bereaved_edge,
                                                  interval_owner, nodes);
      }
      log_likelihood += frailty_integral(group_hazard, precision, group_deaths, group_weight, death_count,
                                         count_weight);
      if (n_frailty_draws > 0) {
        frailty_rate = precision + group_hazard;
      }
    }
  }
}
model {
  target += normal_lpdf(fixed | prior_mean, prior_sd);
  if (n_variances > 0) {
    target += gamma_precision_lpdf(log_sd | precision_shape, precision_rate);
  }
  if (n_clusters > 0) {
    target += normal_lpdf(u | 0, sigma[1]);
  }
  if (n_states > 0) {
    target += normal_lpdf(v | 0, sigma[2]);
  }
  if (n_structured > 0) {
    target += structured_lpdf(effects | segment(log_sd, n_levels + 1, n_structured), effect_edge, n_walks,
                              n_smooths, node1, node2, area_rank);
  }
  target += log_likelihood + log_jacobian;
}
generated quantities {
  // The stretches of `effects`, and each group's frailty.
  vector[n_before_smooths] c = head(effects, n_before_smooths);
  vector[n_before_areas - n_before_smooths] psi = effects[(n_before_smooths + 1) : n_before_areas];
  vector[n_effects - n_before_areas] theta = tail(effects, n_effects - n_before_areas);
  array[n_frailty_draws] real frailty;
  if (n_frailty_draws > 0) {
    frailty = frailty_rng(exp(-2 * log_sd[n_variances]), group_deaths, frailty_rate);
  }
}
