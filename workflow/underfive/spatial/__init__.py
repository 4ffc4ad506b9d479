"""Boundaries, area names and neighbour graphs."""
