"""How far a survey's birth histories can be trusted."""
