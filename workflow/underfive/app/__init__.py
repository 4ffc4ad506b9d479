"""`underfive app`: a page on which to edit `underfive.yaml` and run it. It computes nothing itself."""
