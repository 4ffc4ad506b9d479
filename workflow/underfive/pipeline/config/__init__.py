"""The settings of a run: their schema, reading them, and finding the survey files that they name."""
