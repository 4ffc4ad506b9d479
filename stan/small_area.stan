// Probabilities of dying by area i, period t and age band b, smoothed from design-based estimates.
//
//   logit q[b, i, t] = intercept[b] + time[t] + age_time[t, b]
//                      + loading[b] (area[i] + area_age[i, b] + area_time[i, t])
//   deaths[b, i, t] ~ Binomial(children[b, i, t], inv_logit(logit q[b, i, t] + cluster_error[i]))
//
// A term is a scaled BYM2 effect over i, a scaled first-order random walk over t, exchangeable over b,
// and sums to zero over each. `children` is an effective sample size, and `deaths` is that times the
// direct estimate. An area's estimates all come from the same clusters, and so share `cluster_error`,
// which is no part of its true rates.
functions {
  #include functions/bym2.stan

  /**
   * The multiple of its sampled value that an effect's weight is: the prior's standard deviation where
   * the data say little (non-centred), and the data's where they say much (centred). It changes the
   * sampler's speed, and never the posterior.
   */
  vector sampling_scale(vector prior_sd, data vector information) {
    return prior_sd ./ sqrt(1 + information .* square(prior_sd));
  }
}
data {
  int<lower=2> n_areas;
  int<lower=1> n_periods;
  int<lower=2> n_bands;
  int<lower=1> n_steps;  // n_periods - 1; a lone period has one, whose basis is zero

  // By band, then by period and area. A cell without a sample has no children.
  array[n_bands] vector<lower=0>[n_areas * n_periods] children;
  array[n_bands] vector<lower=0>[n_areas * n_periods] deaths;
  vector<lower=0>[n_areas] cluster_sd;

  // Independent weights on these columns give each structure.
  matrix[n_areas, n_areas - 1] area_basis;
  vector<lower=0>[n_areas - 1] eigenvalue;
  matrix[n_periods, n_steps] time_basis;
  matrix[n_bands, n_bands - 1] age_basis;

  // The weights of time, age_time, area, area_age and area_time, in that order.
  int<lower=1> n_weights;
  array[n_weights] int<lower=1, upper=5> term;
  array[n_weights] int<lower=1, upper=n_areas> direction;  // its eigenvector, or n_areas if national
  vector<lower=0>[n_weights] information;

  real intercept_mean;
  real<lower=0> intercept_sd;
  vector<lower=0>[5] sd_rate;
  real<lower=0> log_loading_sd;
  int<lower=0> n_spatial;  // zero on a map without borders
  vector[n_spatial] excess;
  real<lower=0> share_rate;
}
transformed data {
  int n_national = n_steps * n_bands;
}
parameters {
  vector[n_bands] intercept;
  vector<lower=0>[5] term_sd;
  real<lower=0, upper=1> spatial_share;
  vector[n_bands - 1] z_loading;
  vector[n_weights] z;
  vector[n_areas] z_cluster;
}
transformed parameters {
  vector[n_bands] loading = exp(log_loading_sd * (age_basis * z_loading));
  matrix[n_areas * n_periods, n_bands] logit_q;
  real log_prior_z;
  {
    vector[n_areas] spatial_scale = append_row(bym2_scale(spatial_share, eigenvalue), 1);
    vector[n_weights] prior_sd = term_sd[term] .* spatial_scale[direction];
    vector[n_weights] multiple = sampling_scale(prior_sd, information);
    vector[n_weights] weight = multiple .* z;

    matrix[n_periods, n_bands] walks = time_basis * to_matrix(head(weight, n_national), n_steps, n_bands);
    vector[n_periods] time = col(walks, 1);
    matrix[n_periods, n_bands] age_time = block(walks, 1, 2, n_periods, n_bands - 1) * age_basis';

    matrix[n_areas, n_bands + n_steps] fields
      = area_basis * to_matrix(tail(weight, n_weights - n_national), n_areas - 1, n_bands + n_steps);
    vector[n_areas] area = col(fields, 1);
    matrix[n_areas, n_bands] area_age = block(fields, 1, 2, n_areas, n_bands - 1) * age_basis';
    matrix[n_areas, n_periods] area_time = block(fields, 1, n_bands + 1, n_areas, n_steps) * time_basis';

    for (b in 1 : n_bands) {
      row_vector[n_periods] national = (intercept[b] + time + col(age_time, b))';
      matrix[n_areas, n_periods] local = rep_matrix(area + col(area_age, b), n_periods) + area_time;
      logit_q[ : , b] = to_vector(rep_matrix(national, n_areas) + loading[b] * local);
    }
    log_prior_z = normal_lpdf(z | 0, prior_sd ./ multiple);  // so that weight ~ normal(0, prior_sd)
  }
}
model {
  // Its mean leaves the expected odds of dying unchanged.
  vector[n_areas] cluster_error = cluster_sd .* z_cluster - square(cluster_sd) / 2;
  vector[n_areas * n_periods] error_by_cell = to_vector(rep_matrix(cluster_error, n_periods));

  intercept ~ normal(intercept_mean, intercept_sd);
  term_sd ~ exponential(sd_rate);
  if (n_spatial > 0) {
    target += bym2_pc_lpdf(spatial_share | excess, share_rate);
  }
  z_loading ~ std_normal();
  z_cluster ~ std_normal();
  target += log_prior_z;

  // The binomial likelihood, written out because effective counts are not whole numbers.
  for (b in 1 : n_bands) {
    vector[n_areas * n_periods] sampled = col(logit_q, b) + error_by_cell;
    target += dot_product(deaths[b], sampled) - dot_product(children[b], log1p_exp(sampled));
  }
}
