/**
 * Accelerated-time families. A larger eta means a longer life, and so a lower risk.
 */

/** Log-normal: -log S(t), from (log t - eta) / (sigma sqrt 2). */
vector lognormal_cumulative(vector scaled) {
  return log2() - log(erfc(scaled));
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
