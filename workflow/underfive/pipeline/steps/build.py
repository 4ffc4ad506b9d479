"""Compiling a Stan program."""

from pathlib import Path

from underfive.files import write_text
from underfive.models.mcmc.engines.choose import compile_program
from underfive.models.sampler import EngineName


def build(program: str, engine: EngineName, version: str, stamp: str) -> None:
    """The stamp names what was built, since only the engine knows that name."""
    built = compile_program(program, engine, Path(stamp).parent.resolve())
    write_text(Path(stamp), f"{built.name}, by {version}\n")
