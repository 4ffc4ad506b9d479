"""`python -m underfive` is the `underfive` command."""

from underfive.cli import main

main()
