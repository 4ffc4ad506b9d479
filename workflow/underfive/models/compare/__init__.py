"""Criteria for comparing models."""
