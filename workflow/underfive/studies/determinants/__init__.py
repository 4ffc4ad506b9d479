"""The user's own study: the determinants of one outcome, with her covariates and her model."""
