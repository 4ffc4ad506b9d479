"""Gaps between groups, and indices of inequality, with errors from the cluster jackknife."""
