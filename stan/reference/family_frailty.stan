// Koissi and Högnäs, equations 1 to 6: a piecewise-exponential hazard with a gamma frailty for each family.
//
//   h(t_ij) = w_i lambda_n exp(beta' X_ij)   for child j of family i, at ages t in interval n
//
// The data are the child-period table, with a row for each interval that a child enters. Its likelihood
// is that of Poisson counts. The fast form of this model is ../shared_gamma_frailty.stan.
data {
  int<lower=1> rows_in_table;
  int<lower=1> families;
  int<lower=1> intervals;
  int<lower=0> q; // the number of covariate terms

  array[rows_in_table] int<lower=1, upper=families> i;
  array[rows_in_table] int<lower=1, upper=intervals> n;
  array[rows_in_table] int<lower=0, upper=1> delta; // 1 if the child died in the interval
  vector<lower=0>[rows_in_table] E; // the time that the child lived in it
  matrix[rows_in_table, q] X;
}
parameters {
  vector[q] beta;
  vector<lower=0>[intervals] lambda; // the baseline hazard
  real<lower=0> tau; // one over the variance of the frailty
  vector<lower=0>[families] w;
}
model {
  beta ~ normal(0, 10);
  lambda ~ lognormal(0, 10);
  tau ~ gamma(0.001, 0.001);
  w ~ gamma(tau, tau);

  delta ~ poisson(E .* w[i] .* lambda[n] .* exp(X * beta));
}
generated quantities {
  vector[q] relative_risk = exp(beta);
  real frailty_variance = 1 / tau;
}
