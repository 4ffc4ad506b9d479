"""The normal approximation, and the change of variables that it gives the sampler."""
