"""What `fit` is given, a table or a survey file, as a checked table with notes."""
