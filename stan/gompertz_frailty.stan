// Exponential, Weibull and Gompertz hazards, with or without a shared gamma frailty (Alotaibi et al.).
//
//   h(t | x, u) = u h0(t) exp(x beta),   u ~ Gamma(precision, precision)
//   h0(t) = 1,  shape t^(shape - 1),  or  exp(gamma t)
//
// The frailty is integrated out and drawn afterwards. With no groups, there is no frailty.
functions {
  #include functions/sums.stan
  #include functions/hazards.stan
  #include functions/frailty.stan
  #include functions/priors.stan
  #include functions/standardise.stan
}
data {
  int<lower=1, upper=3> family; // exponential, Weibull, Gompertz
  #include data/children.stan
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
    vector[n_patterns] eta = layered_product(pattern_value, pattern_column, fixed);
    vector[n_ages] cumulative;
    log_likelihood = dot_product(deaths_by_pattern, eta);
    if (family == 1) {
      cumulative = age;
    } else if (family == 2) {
      real log_shape = fixed[1];
      cumulative = weibull_cumulative(log_age, log_shape);
      log_likelihood += dot_product(deaths_by_age, weibull_log_hazard(log_age, log_shape));
    } else {
      real gamma = fixed[1];
      cumulative = gompertz_cumulative(age, gamma);
      log_likelihood += dot_product(deaths_by_age, gamma * age);
    }
    vector[n_rows] hazard = span_hazard(cumulative, eta, span_from, span_to, span, pattern);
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
