// Adebowale et al.: the logistic regression of a woman's having lost a child.
//
//   log(p / (1 - p)) = alpha_0 + beta_1 x_1 + ... + beta_k x_k
//
// The data are the table of mothers. The paper and the study maximise the weighted likelihood, so there
// are no priors and no fast program. Stan's `optimize` gives the study's estimates. Draws from this
// program do not allow for the survey's clusters and strata.
data {
  int<lower=1> n;
  int<lower=0> k;
  array[n] int<lower=0, upper=1> lost; // 1 if any of her children has died
  matrix[n, k] x;
  vector<lower=0>[n] weight; // with a mean of one
}
parameters {
  real alpha_0;
  vector[k] beta;
}
model {
  vector[n] log_odds = alpha_0 + x * beta;
  for (i in 1 : n) {
    target += weight[i] * bernoulli_logit_lpmf(lost[i] | log_odds[i]);
  }
}
generated quantities {
  vector[k] odds_ratio = exp(beta);
}
