// Given the other parameters, a group's frailty is gamma. Where deaths are known only to an interval,
// this leaves out the remainder of functions/frailty.stan, which the package then restores.
array[n_frailty_draws] real frailty;
if (n_frailty_draws > 0) {
  frailty = gamma_rng(exp(-2 * log_sd[1]) + group_deaths, frailty_rate);
}
