"""Copied into studies/ under two names by the `project` fixture."""
