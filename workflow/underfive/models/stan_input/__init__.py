"""The data blocks of the Stan programs."""
