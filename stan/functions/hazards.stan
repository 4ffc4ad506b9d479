/**
 * Proportional hazards, h(t | x) = h0(t) exp(eta).
 *
 * Each baseline is given at the distinct ages only, as log h0 and as its integral H0.
 */

/** Weibull: h0(t) = shape t^(shape - 1). */
vector weibull_log_hazard(data vector log_age, real log_shape) {
  return log_shape + expm1(log_shape) * log_age;
}

/** Weibull: H0(t) = t^shape. */
vector weibull_cumulative(data vector log_age, real log_shape) {
  return exp(exp(log_shape) * log_age);
}

/** Gompertz: h0(t) = exp(gamma t), so H0(t) = (exp(gamma t) - 1) / gamma, which tends to t with gamma. */
vector gompertz_cumulative(data vector age, real gamma) {
  // Below 1e-100 the quotient equals its limit to every digit; at exactly zero it would be 0 / 0.
  real nonzero = gamma + 1e-100;
  return expm1(nonzero * age) / nonzero;
}

/** Piecewise constant: H0 at ages that lie `time_in_piece` into their `piece`. */
vector piecewise_cumulative(vector log_rate, data vector width, data array[] int piece,
                            data vector time_in_piece) {
  vector[rows(log_rate)] rate = exp(log_rate);
  vector[rows(log_rate) + 1] before = append_row(0, cumulative_sum(rate .* width));
  return before[piece] + rate[piece] .* time_in_piece;
}

/** Each row's hazard, integrated over its span of age. */
vector span_hazard(vector cumulative, vector eta, data array[] int span_from, data array[] int span_to,
                   data array[,] int factor, data array[,] int combination) {
  return products_at(combined_products(exp(eta), cumulative[span_to] - cumulative[span_from], factor),
                     combination);
}

/** The log probability of dying within intervals of these integrated hazards, having reached them. */
real interval_deaths(vector interval_hazard, data vector weight) {
  if (rows(weight) == 0) {
    return 0;
  } else {
    return dot_product(weight, log(-expm1(-interval_hazard)));
  }
}
