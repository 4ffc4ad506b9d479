// Egbon et al., table 1 and equations 5 to 11: four families, with smooth effects and an ICAR effect.
//
//   eta = x beta + psi_age + psi_weight + theta_state
//
// The data are the child table, on a map in one piece. The fifth family is in spatial_hazard_cox.stan.
// The fast form of all five is ../icar_hazard.stan.
functions {
  // Equations 6 and 7. They leave a straight line free, so its slope gets a coefficient's prior.
  real random_walk2_lpdf(vector psi, real tau) {
    int r = rows(psi);
    vector[r] line = linspaced_vector(r, -1, 1);
    return normal_lpdf(psi[1 : (r - 2)] - 2 * psi[2 : (r - 1)] + psi[3 : r] | 0, inv_sqrt(tau))
           + normal_lpdf(dot_product(line, psi) / dot_self(line) | 0, 10);
  }
  // Equation 11, the penalised-complexity prior. d is the distance from the exponential model.
  real pc_lpdf(real alpha, real lambda) {
    real euler = 0.57721566490153286;
    real G = tgamma(1 + 1 / alpha);
    real d = sqrt(2 * (G + log(alpha) + euler * (1 / alpha - 1) - 1));
    real slope = (alpha - G * digamma(1 + 1 / alpha) - euler) / (square(alpha) * d);
    return log(lambda / 2) - lambda * d + log(abs(slope));
  }
}
data {
  int<lower=1, upper=4> family; // exponential, gamma, Weibull, log-normal
  int<lower=1> n, p, states, ages, weights;
  vector<lower=0>[n] y; // age at death or censoring
  array[n] int<lower=0, upper=1> delta; // 1 for a death
  matrix[n, p] x; // with a column of ones, and one for children who were not weighed
  array[n] int<lower=1> state, age, weight; // weight is weights + 1 for those children
  matrix<lower=0, upper=1>[states, states] W; // 1 for neighbours
}
transformed data {
  matrix[states, states] D = diag_matrix(W * rep_vector(1, states));
}
parameters {
  vector[p] beta;
  sum_to_zero_vector[ages] psi_age;
  sum_to_zero_vector[weights] psi_weight;
  sum_to_zero_vector[states] theta;
  vector<lower=0>[2] tau_psi;
  real<lower=0> tau_theta;
  vector<lower=0>[family == 2] phi; // a gamma model has one, and the others none
  vector<lower=0>[family == 3] alpha;
  vector<lower=0>[family == 4] tau;
}
model {
  beta ~ normal(0, 10);
  tau_psi ~ gamma(1, 5e-5);
  tau_theta ~ gamma(1, 5e-5);
  psi_age ~ random_walk2(tau_psi[1]);
  psi_weight ~ random_walk2(tau_psi[2]);
  target += (states - 1) / 2.0 * log(tau_theta) - tau_theta / 2 * quad_form(D - W, theta);
  phi ~ gamma(1, 0.01);
  if (family == 3) alpha[1] ~ pc(5);
  tau ~ gamma(1, 5e-5);

  vector[n] eta = x * beta + psi_age[age] + append_row(psi_weight, 0)[weight] + theta[state];
  for (j in 1 : n) { // the density of a death, and the survival function of any other child
    if (family == 1) {
      target += delta[j] * eta[j] - exp(eta[j]) * y[j];
    } else if (family == 2) {
      real rate = phi[1] / exp(eta[j]);
      target += delta[j] ? gamma_lpdf(y[j] | phi[1], rate) : gamma_lccdf(y[j] | phi[1], rate);
    } else if (family == 3) {
      target += delta[j] * (log(alpha[1] * y[j] ^ (alpha[1] - 1)) + eta[j]) - exp(eta[j]) * y[j] ^ alpha[1];
    } else {
      real sigma = inv_sqrt(tau[1]);
      target += delta[j] ? lognormal_lpdf(y[j] | eta[j], sigma) : lognormal_lccdf(y[j] | eta[j], sigma);
    }
  }
}
