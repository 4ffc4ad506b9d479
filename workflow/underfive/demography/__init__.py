"""Estimators that need no Stan: rates, life tables, Brass, classical tests, data quality."""
