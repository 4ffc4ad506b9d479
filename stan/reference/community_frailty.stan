// Alotaibi, Rezk and Guure, equations 3 to 9: three hazards, with a gamma frailty for each community.
//
//   h(t_ij) = h0(t_ij) exp(X_ij beta) u_j,   h0(t) = 1,  p t^(p - 1)  or  exp(gamma t)
//
// The data are the child table. These are the paper's models with frailty; for the other three, take out
// u and eta. The fast form of all six is ../gompertz_frailty.stan.
data {
  int<lower=1, upper=3> family; // exponential, Weibull, Gompertz
  int<lower=1> n; // children
  int<lower=1> m; // communities
  int<lower=1> terms;

  array[n] int<lower=1, upper=m> j;
  vector<lower=0>[n] t; // age at death or censoring
  vector<lower=0, upper=1>[n] delta; // 1 for a death
  matrix[n, terms] X; // its first column is all ones
}
parameters {
  vector[terms] beta;
  vector<lower=0>[family == 2] p; // a Weibull model has one, and the others none
  vector[family == 3] gamma; // the same for Gompertz
  real<lower=0> eta; // one over the variance of the frailty
  vector<lower=0>[m] u;
}
model {
  beta ~ normal(0, 10);
  p ~ lognormal(0, 10);
  gamma ~ normal(0, 10);
  eta ~ gamma(0.001, 0.001);
  u ~ gamma(eta, eta);

  vector[n] log_h0 = rep_vector(0, n);
  vector[n] H0 = t; // the integral of h0
  if (family == 2) {
    log_h0 = log(p[1]) + (p[1] - 1) * log(t);
    H0 = exp(p[1] * log(t));
  } else if (family == 3) {
    log_h0 = gamma[1] * t;
    H0 = expm1(gamma[1] * t) / gamma[1];
  }
  vector[n] log_risk = X * beta + log(u[j]);
  target += delta .* (log_h0 + log_risk) - H0 .* exp(log_risk);
}
generated quantities {
  real theta = 1 / eta;
}
