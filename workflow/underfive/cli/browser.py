"""The `app` command."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from underfive.errors import InputError
from underfive.language import languages

_EXTRA = ("shiny", "ruamel", "ruamel.yaml")


def app_command(
    folder: Annotated[
        Path, Argument(help="The folder for your choices, your survey and the results. By default, this one.")
    ] = Path(),
    port: Annotated[
        int | None, Option(min=1, max=65535, help="The port on this computer. By default, a free one.")
    ] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the page's address.")] = False,
    language: Annotated[str | None, Option(help="en or fr, for the page and the results.")] = None,
) -> None:
    """Open a page in your browser, on which you choose a survey, build a question and run the study."""
    if not all(map(find_spec, _EXTRA)):
        raise InputError(
            "The app needs more packages. Install underfive again with `[app]` after the name of its file, "
            "as docs/install.md shows. In a clone, type `make app`."
        )
    if language is not None and language not in languages():
        raise InputError(f"There is no language {language!r}. Choose {' or '.join(languages())}.")

    from underfive.app.serve import serve

    serve(folder, port, not no_browser, language)
