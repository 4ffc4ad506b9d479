// How the posterior of `fixed` moves and widens with the groups' standard deviations.
vector[n_variances] typical_log_sd;
matrix[n_baseline + n_coefficients, n_variances] drift;
matrix<lower=0, upper=1>[n_baseline + n_coefficients, n_variances] share;
