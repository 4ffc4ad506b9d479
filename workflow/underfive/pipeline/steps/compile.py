"""Compiling a Stan program."""

from collections.abc import Sequence
from pathlib import Path

from underfive.files import write_text
from underfive.models.mcmc.engines.choose import compile_program
from underfive.models.sampler import EngineName


def compile_stan(
    program: str, engine: EngineName, version: str, stamp: str, includes: Sequence[str] = ()
) -> None:
    """The stamp names what was built, which only the engine knows. The program finds its own `includes`."""
    built = compile_program(Path(program), engine, Path(stamp).parent.resolve())
    write_text(Path(stamp), f"{built.name}, by {version}\n")
