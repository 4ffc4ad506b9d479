// Piecewise-exponential hazard with a shared gamma frailty (Koissi and Högnäs).
//
//   h(t | x, w) = w lambda[piece of t] exp(x beta),   w ~ Gamma(precision, precision)
//
// The frailty is integrated out and drawn afterwards. With no groups, there is no frailty. A child whose
// covariates change has a row for each stretch of age.
functions {
  #include functions/sums.stan
  #include functions/hazards.stan
  #include functions/frailty.stan
  #include functions/priors.stan
  #include functions/standardise.stan
}
data {
  #include data/children.stan
  #include data/pieces.stan
  #include data/groups.stan
  #include data/parameters.stan
  #include data/widening.stan
}
parameters {
  vector[n_baseline + n_coefficients] z_fixed;
  vector[n_variances] z_sd;
}
transformed parameters {
  #include steps/whiten_fixed.stan
  vector[n_frailty_draws] frailty_rate;
  real log_likelihood;
  {
    vector[n_pieces] log_lambda = head(fixed, n_baseline);
    vector[n_patterns] eta = layered_product(pattern_value, pattern_column, fixed);
    vector[n_ages] cumulative = piecewise_cumulative(log_lambda, piece_width, piece, time_in_piece);
    vector[n_rows] hazard = span_hazard(cumulative, eta, span_from, span_to, span, pattern);

    log_likelihood = dot_product(deaths_by_age, log_lambda[piece]) + dot_product(deaths_by_pattern, eta);
    if (n_groups > 0) {
      #include steps/frail_survival.stan
    } else {
      #include steps/survival.stan
    }
  }
}
model {
  target += normal_lpdf(fixed | prior_mean, prior_sd);
  if (n_groups > 0) {
    target += gamma_precision_lpdf(log_sd | precision_shape, precision_rate);
  }
  target += log_likelihood + log_jacobian;
}
generated quantities {
  #include steps/draw_frailty.stan
}
