"""A gamma frailty shared by the children of one mother, after Koissi and Högnäs."""
