"""Five hazard families with a spatial effect, after Egbon et al."""
