"""A gamma frailty shared by communities, in several countries, after Alotaibi et al."""
