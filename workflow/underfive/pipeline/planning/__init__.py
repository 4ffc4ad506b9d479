"""From the settings to every job of a run, with its files, parameters and fingerprint."""
