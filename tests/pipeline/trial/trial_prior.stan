log_rate ~ normal(-6, prior_sd);
