"""The `rates` and `brass` commands."""

from pathlib import Path
from typing import Annotated

import typer

import underfive
from underfive.cli.output import print_frame


def rates_command(
    file: Annotated[Path, typer.Argument(help="A births (BR) or women's (IR) recode, zipped or not.")],
    by: Annotated[str | None, typer.Option(help="A DHS variable to group by, such as v024.")] = None,
    years: Annotated[int, typer.Option(help="The length of each period in years.")] = 5,
    periods: Annotated[int, typer.Option(help="How many periods, counting back from the survey.")] = 1,
) -> None:
    """Child mortality rates per 1,000 by the DHS method, with standard errors."""
    print_frame(underfive.rates(file, by=by, years=years, periods=periods))


def brass_command(
    file: Annotated[
        Path, typer.Argument(help="A women's recode (IR), or a table of age_group, women, born, dead.")
    ],
    family: Annotated[
        str, typer.Option(help="The Coale-Demeny family: north, south, east or west.")
    ] = "north",
) -> None:
    """Indirect estimates from children ever born and children dead."""
    print_frame(underfive.brass(file, family=family))
