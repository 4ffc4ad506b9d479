data {
  int<lower=1> K;
  array[K] int<lower=0> deaths;
  vector<lower=0>[K] exposure;
  real<lower=0> prior_sd;
}
parameters {
  vector[K] log_rate;
}
model {
  #include trial_prior.stan
  deaths ~ poisson_log(log_rate + log(exposure));
}
