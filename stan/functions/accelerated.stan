/**
 * Accelerated-time families. A larger eta means a longer life, and so a lower risk.
 */

/** Log-normal: -log S(t), from (log t - eta) / (sigma sqrt 2). */
vector lognormal_cumulative(vector scaled) {
  return log2() - log(erfc(scaled));
}

/** Log-normal: log f(t), with eta the mean of log t. */
vector lognormal_log_density(data vector log_time, vector eta, real log_sigma) {
  return -0.5 * square((log_time - eta) * exp(-log_sigma)) - log_sigma - log_time - 0.5 * log(2 * pi());
}

/** Gamma: log f(t), with eta the log of the mean of t. */
vector gamma_log_density(data vector log_time, vector eta, real shape) {
  vector[rows(eta)] log_x = log(shape) + log_time - eta;
  return shape * log_x - exp(log_x) - log_time - lgamma(shape);
}

/**
 * Gamma: -log S(t) for x = shape t / exp(eta), from the power series of the incomplete gamma function,
 *
 *   1 - S = x^shape / Gamma(shape) * sum over n of (-x)^n / (n! (shape + n)).
 *
 * Child deaths are rare, so x is small, and a handful of `terms` is exact to rounding at a small
 * part of the cost of gamma_lccdf. With no terms, Stan's own function is used.
 */
vector gamma_cumulative(vector x, vector x_to_shape, real shape, int terms) {
  if (terms == 0) {
    return -log(gamma_q(shape, x));
  } else {
    vector[terms] coefficient;
    for (n in 0 : (terms - 1)) {
      coefficient[n + 1] = (n % 2 == 0 ? -1 : 1) * exp(-lgamma(n + 1.0) - lgamma(shape)) / (shape + n);
    }
    vector[rows(x)] series = coefficient[terms] * x + coefficient[terms - 1];
    for (n in 2 : (terms - 1)) {
      series = series .* x + coefficient[terms - n];
    }
    return -log(1 + x_to_shape .* series);
  }
}
