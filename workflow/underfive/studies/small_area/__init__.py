"""Smoothed mortality rates by area and period."""
