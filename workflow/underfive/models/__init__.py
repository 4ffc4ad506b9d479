"""Bayesian survival models: design matrices, Stan data, engines, diagnostics and comparison."""
