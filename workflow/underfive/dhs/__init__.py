"""From DHS files to typed tables, covariates and analysis samples."""
