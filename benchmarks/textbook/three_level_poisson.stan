// The three-level model as it is usually written: a Poisson regression on one row per child-period.
data {
  int n;
  int k;
  int n_clusters;
  int n_states;
  matrix[n, k] x;
  vector[n] log_exposure;
  array[n] int cluster;
  array[n] int state;
  array[n] int deaths;
}
parameters {
  vector[k] beta;
  vector<lower=0>[2] precision;
  vector[n_clusters] u;
  vector[n_states] v;
}
model {
  beta ~ normal(0, 10);
  precision ~ gamma(0.001, 0.001);
  u ~ std_normal();
  v ~ std_normal();
  deaths ~ poisson_log(log_exposure + x * beta + u[cluster] / sqrt(precision[1]) + v[state] / sqrt(precision[2]));
}
