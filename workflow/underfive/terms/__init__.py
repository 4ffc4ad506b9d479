"""Covariates as the terms of a regression, Bayesian or classical: coded, named and judged in one way."""
