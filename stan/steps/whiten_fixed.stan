// From z_fixed and z_sd to `fixed` and `log_sd`, where the coefficients widen with the groups' variances.
vector[n_variances] log_sd;
vector[n_baseline + n_coefficients] fixed;
real log_jacobian = log_jacobian_constant;
if (n_variances > 0) {
  log_sd = quantile_curve(z_sd, curve_origin, curve_slope, curve_knot, curve_steepness, curve_rise);
  vector[rows(z_fixed)] width = widening(log_sd, typical_log_sd, share);
  fixed = centre + drift * (exp(log_sd) - exp(typical_log_sd)) + whitener * (width .* z_fixed);
  log_jacobian += sum(log(width))
                  + quantile_curve_jacobian_term(z_sd, curve_slope, curve_knot, curve_steepness, curve_rise);
} else {
  fixed = centre + whitener * z_fixed;
}
