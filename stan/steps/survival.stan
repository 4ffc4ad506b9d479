// Adds to `log_likelihood`, from each row's `hazard`: the time survived, and the deaths within intervals.
log_likelihood -= dot_product(survivors, hazard);
if (n_intervals > 0) {
  log_likelihood += interval_deaths(layered_product(interval_sign, interval_row, hazard), interval_weight);
}
