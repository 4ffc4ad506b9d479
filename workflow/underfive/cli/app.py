"""The commands, and the one place where a user's mistake becomes a message."""

import atexit
import gc
import io
import logging
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup, TyperOption

from underfive.allocator import keep_freed_memory
from underfive.cli.browser import app_command
from underfive.cli.demography import brass_command, rates_command
from underfive.cli.describe import describe_command
from underfive.cli.export import export_command
from underfive.cli.fit import fit_command
from underfive.cli.workflow import init_command, run_command
from underfive.errors import InputError


class _Commands(TyperGroup):
    """Refuses a repeated option, of which the parser would silently keep only the last."""

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, command, rest = super().resolve_command(ctx, args)
        if command is not None:
            context = command.context_class(command, parent=ctx, info_name=name, **command.context_settings)
            given = command.make_parser(context).parse_args(list(rest))[2]
            for option in given:
                if not isinstance(option, TyperOption) or option.multiple or given.count(option) == 1:
                    continue
                if option.secondary_opts or not option.is_flag:
                    raise InputError(
                        f"{' or '.join([*option.opts, *option.secondary_opts])} is given more than once. "
                        "Give it once. Where an option takes several values, put commas between them."
                    )
        return name, command, rest


app = typer.Typer(
    cls=_Commands,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
app.command("run", context_settings={"ignore_unknown_options": True})(run_command)
app.command("init")(init_command)
app.command("app")(app_command)
app.command("describe")(describe_command)
app.command("rates")(rates_command)
app.command("brass")(brass_command)
app.command("fit")(fit_command)
app.command("export")(export_command)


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
    keep_freed_memory()
    # A command loads much code and makes little garbage, so looking for it at the usual rate, and once more
    # at the exit, takes a fifth of a small fit's time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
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
        from underfive.pipeline.running.failures import explain

        sys.exit(f"Error: {explain(error)}")
