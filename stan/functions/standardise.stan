/**
 * The sampler moves variables z whose posterior is close to standard normal; these functions turn them
 * into the model's parameters. The constants come from a normal approximation made beforehand. Every
 * change of variables carries its Jacobian, so the constants affect speed and never the posterior.
 */

/** Log standard deviations: for each, a rising curve of z that follows its approximate quantiles. */
vector quantile_curve(vector z, data vector origin, data vector slope, data matrix knot,
                      data matrix steepness, data matrix rise) {
  vector[rows(z)] value;
  for (e in 1 : rows(z)) {
    value[e] = origin[e] + slope[e] * z[e] + dot_product(rise[e], inv_logit(steepness[e] .* (z[e] - knot[e])));
  }
  return value;
}

/** The log Jacobian of quantile_curve. */
real quantile_curve_jacobian_term(vector z, data vector slope, data matrix knot, data matrix steepness,
                                  data matrix rise) {
  real total = 0;
  for (e in 1 : rows(z)) {
    row_vector[cols(knot)] p = inv_logit(steepness[e] .* (z[e] - knot[e]));
    total += log(slope[e] + dot_product(rise[e] .* steepness[e], p .* (1 - p)));
  }
  return total;
}

/** How much wider than at the typical variances each direction of the coefficients is. */
vector widening(vector log_sd, data vector typical_log_sd, data matrix share) {
  if (rows(log_sd) == 0) {
    return rep_vector(1, rows(share));
  } else {
    return sqrt(1 + share * expm1(2 * (log_sd - typical_log_sd)));
  }
}

/**
 * The baseline's parameters and the coefficients, whose posterior moves and widens with the groups'
 * standard deviations. The log Jacobian is sum(log(width)) plus a constant.
 */
vector fixed_given_sd(vector z, vector width, vector log_sd, data vector typical_log_sd, data vector centre,
                      data matrix drift, data matrix whitener) {
  if (rows(log_sd) == 0) {
    return centre + whitener * z;
  } else {
    return centre + drift * (exp(log_sd) - exp(typical_log_sd)) + whitener * (width .* z);
  }
}

/** The approximate posterior sd of effects with this likelihood information and prior variance. */
vector conditional_sd(vector information, vector variance) {
  return inv_sqrt(information + inv(variance));
}

/** Effects with that sd, about the mean that the likelihood's `score` gives. The Jacobian is prod(spread). */
vector effects_given_sd(vector z, vector spread, vector score) {
  return spread .* (spread .* score + z);
}
