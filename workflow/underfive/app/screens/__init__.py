"""One module for each numbered step. Its `view` gives the choices, and the result beside them."""
