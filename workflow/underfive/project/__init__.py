"""Setting up a folder of the user's own: what `underfive init` does."""
