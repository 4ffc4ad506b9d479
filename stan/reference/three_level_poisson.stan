// Fagbamigbe et al., equations 2 to 6: Cox's model as a Poisson regression, with three levels.
//
//   d ~ Poisson(mu),   log mu = lambda_k + X beta + b_j + b_l + log gamma
//
// The data are the child-period table, with a row for each interval k that a child of community j in
// state l enters. The fast form of this model is ../three_level_poisson.stan.
data {
  int<lower=1> rows_in_table;
  int<lower=5> K; // intervals
  int<lower=1> J; // communities
  int<lower=1> L; // states
  int<lower=0> p; // covariate terms

  array[rows_in_table] int<lower=1, upper=K> k;
  array[rows_in_table] int<lower=1, upper=J> j;
  array[rows_in_table] int<lower=1, upper=L> l;
  array[rows_in_table] int<lower=0, upper=1> d; // 1 if the child died in the interval
  vector<lower=0>[rows_in_table] gamma; // the time at risk in it
  matrix[rows_in_table, p] X;
  vector<lower=-1, upper=1>[K] a; // each interval's middle, where birth is -1 and the oldest age is 1
}
parameters {
  vector[5] alpha;
  vector[p] beta;
  vector<lower=0>[2] precision; // 1 / tau^2, of communities and of states
  vector[J] b_community;
  vector[L] b_state;
}
transformed parameters {
  vector[2] tau = inv_sqrt(precision);
  // A polynomial of the fourth order in age. Legendre's terms are less correlated than plain powers.
  vector[K] lambda = alpha[1] + alpha[2] * a + alpha[3] * (3 * a .^ 2 - 1) / 2
                     + alpha[4] * (5 * a .^ 3 - 3 * a) / 2 + alpha[5] * (35 * a .^ 4 - 30 * a .^ 2 + 3) / 8;
}
model {
  alpha ~ normal(0, 10);
  beta ~ normal(0, 10);
  precision ~ gamma(0.001, 0.001);
  b_community ~ normal(0, tau[1]);
  b_state ~ normal(0, tau[2]);

  d ~ poisson_log(lambda[k] + X * beta + b_community[j] + b_state[l] + log(gamma));
}
