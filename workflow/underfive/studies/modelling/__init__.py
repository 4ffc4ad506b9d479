"""What the four studies of survival models share: their fits, effect tables, robust refit and model check."""
