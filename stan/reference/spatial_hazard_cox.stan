// Egbon et al., equations 3 to 10: Cox's model, with smooth effects and an ICAR effect.
//
//   h(y) = exp(c_k + eta) in interval k,   eta = x beta + psi_age + psi_weight + theta_state
//
// The data are the child-period table, on a map in one piece. The fast form is ../icar_hazard.stan.
functions {
  // Equations 6 and 7. They leave a straight line free, so its slope gets a coefficient's prior.
  real random_walk2_lpdf(vector psi, real tau) {
    int r = rows(psi);
    vector[r] line = linspaced_vector(r, -1, 1);
    return normal_lpdf(psi[1 : (r - 2)] - 2 * psi[2 : (r - 1)] + psi[3 : r] | 0, inv_sqrt(tau))
           + normal_lpdf(dot_product(line, psi) / dot_self(line) | 0, 10);
  }
}
data {
  int<lower=1> n, p, K, states, ages, weights;
  vector<lower=0>[n] exposure; // the time that the child lived in the row's interval
  array[n] int<lower=0, upper=1> delta; // 1 if the child died in it
  matrix[n, p] x; // with a column of ones, and one for children who were not weighed
  array[n] int<lower=1> k, state, age, weight; // weight is weights + 1 for those children
  matrix<lower=0, upper=1>[states, states] W; // 1 for neighbours
}
transformed data {
  matrix[states, states] D = diag_matrix(W * rep_vector(1, states));
}
parameters {
  vector[p] beta;
  sum_to_zero_vector[K] c;
  sum_to_zero_vector[ages] psi_age;
  sum_to_zero_vector[weights] psi_weight;
  sum_to_zero_vector[states] theta;
  vector<lower=0>[2] tau_psi;
  real<lower=0> tau_c, tau_theta;
}
model {
  beta ~ normal(0, 10);
  tau_psi ~ gamma(1, 5e-5);
  tau_c ~ gamma(1, 5e-5);
  tau_theta ~ gamma(1, 5e-5);
  c[2 : K] ~ normal(c[1 : (K - 1)], inv_sqrt(tau_c));
  psi_age ~ random_walk2(tau_psi[1]);
  psi_weight ~ random_walk2(tau_psi[2]);
  target += (states - 1) / 2.0 * log(tau_theta) - tau_theta / 2 * quad_form(D - W, theta);

  vector[n] eta = x * beta + psi_age[age] + append_row(psi_weight, 0)[weight] + theta[state];
  delta ~ poisson(exposure .* exp(c[k] + eta));
}
