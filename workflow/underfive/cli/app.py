"""The commands, and the one place where a user's mistake becomes a message."""

import io
import logging
import sys
from typing import Annotated

import typer

from underfive.cli.demography import brass_command, rates_command
from underfive.cli.fit import fit_command
from underfive.cli.workflow import init_command, run_command
from underfive.errors import InputError

app = typer.Typer(
    no_args_is_help=True, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False
)
app.command("run", context_settings={"ignore_unknown_options": True})(run_command)
app.command("init")(init_command)
app.command("rates")(rates_command)
app.command("brass")(brass_command)
app.command("fit")(fit_command)
app.command("fit")(fit_command)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"underfive {version('underfive')}")
        raise typer.Exit


@app.callback()
def _underfive(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Child mortality estimates and models from Demographic and Health Surveys."""


class _Plain(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return ("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage()


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A legacy code page lacks some of our characters.
    handler = logging.StreamHandler()
    handler.setFormatter(_Plain())
    logger = logging.getLogger("underfive")
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        app(prog_name="underfive")
    except InputError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        from underfive.pipeline.failures import explain

        sys.exit(f"Error: {explain(error)}")
