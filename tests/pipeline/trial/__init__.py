"""Copied into studies/ under two names by the `project` fixture, and by some tests to a user's folder."""
