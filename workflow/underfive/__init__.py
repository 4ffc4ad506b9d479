"""Child mortality estimates and models from Demographic and Health Surveys."""
