"""One package per study: its recipe, and the tables and figures made from its fits."""
