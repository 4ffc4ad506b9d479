"""The likelihood in NumPy, for everything that is computed outside Stan."""
