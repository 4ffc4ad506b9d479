"""The `rates` and `brass` commands."""

from pathlib import Path
from typing import Annotated

import typer

import underfive
from underfive.cli.options import (
    Config,
    Merges,
    Pooling,
    Populations,
    Weight,
    Where,
    keyword,
    population_sizes,
)
from underfive.cli.output import print_frame


def rates_command(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="DHS births (BR) or women's (IR) recodes, MICS zips, IPUMS extracts, or mappings. Each "
            "survey gets its own rates.",
        ),
    ],
    by: Annotated[
        list[str] | None,
        typer.Option(help="A DHS variable or covariate to group by, such as v024. For two, write v025,v190."),
    ] = None,
    years: Annotated[int, typer.Option(help="The length of each period in years.")] = 5,
    periods: Annotated[int, typer.Option(help="How many periods, counting back from the survey.")] = 1,
    compare: Annotated[
        bool, typer.Option("--compare", help="Give the differences between the groups and the periods.")
    ] = False,
    calendar: Annotated[
        list[str] | None,
        typer.Option(metavar="YEARS", help="A calendar period, such as 2005-2009. Repeat it for several."),
    ] = None,
    rate: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME,...",
            help="Other rates than the usual five: early_neonatal, late_neonatal, stillbirth or perinatal.",
        ),
    ] = None,
    where: Where = None,
    weight: Weight = None,
    merge: Merges = None,
    pool: Pooling = None,
    populations: Populations = None,
    config: Config = None,
) -> None:
    """Child mortality rates per 1,000 by the DHS method, with standard errors."""
    print_frame(
        underfive.rates(
            files,
            by=by,
            years=years,
            periods=periods,
            compare=compare,
            calendar=calendar,
            rate=rate,
            where=where,
            weight=weight,
            merge=merge,
            pool=keyword(pool),
            populations=population_sizes(populations),
            config=config,
        )
    )


def brass_command(
    file: Annotated[
        Path,
        typer.Argument(
            help="A women's recode (IR), a MICS zip, an IPUMS extract of women, or a table "
            "of age_group, women, born, dead."
        ),
    ],
    family: Annotated[
        str, typer.Option(help="The Coale-Demeny family: north, south, east or west.")
    ] = "north",
    sex: Annotated[
        str,
        typer.Option(help="For a table of boys or of girls alone: male or female, to use those life tables."),
    ] = "both",
) -> None:
    """Indirect estimates from children ever born and children dead."""
    print_frame(underfive.brass(file, family=family, sex=sex))
