"""Drawing from a model's posterior, and correcting the draws for the survey's design."""
