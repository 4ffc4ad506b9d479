"""Surveys with a known truth. No likelihood code is shared with the models."""
