"""The `underfive` command. A command imports its libraries when it runs, so that `--help` answers at once."""

from underfive.cli.app import main

__all__ = ["main"]
