"""The `fit` command."""

import os
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import underfive
from underfive.cli.output import print_frame
from underfive.errors import InputError

_BASELINES = "piecewise, polynomial, cox, exponential, weibull, gompertz, gamma or lognormal."


def _number(text: str, option: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{option} needs numbers with a decimal point, and {text!r} is not one.") from None


def _references(pairs: list[str]) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise InputError(f"--reference needs COLUMN=LEVEL, not {pair!r}.")
    return dict(pair.split("=", 1) for pair in pairs)


def _smooths(text: str) -> dict[str, float | None]:
    parts = [item.strip().partition("=") for item in text.split(",") if item.strip()]
    return {name: _number(step, "--smooths") if step else None for name, _, step in parts}


def _priors(path: Path | None) -> Any:
    from underfive.models.spec import Priors
    from underfive.settings.validation import validated
    from underfive.settings.yaml_file import read_yaml

    return validated(Priors, read_yaml(path), path.name) if path else None


def fit_command(
    table: Annotated[
        Path,
        Argument(help="A row per child (CSV, Excel, Parquet, Stata, SPSS or SAS), or a DHS survey file."),
    ],
    time: Annotated[str, Option(help="Column of ages at death or censoring.")] = "time",
    event: Annotated[str, Option(help="Column that is 1 for a death and 0 otherwise.")] = "event",
    covariates: Annotated[str, Option(help="Columns, with commas between them.")] = "",
    baseline: Annotated[str, Option(help=_BASELINES)] = "piecewise",
    cuts: Annotated[str, Option(help="Ages at which the baseline changes, such as 1,6,12,24.")] = "",
    degree: Annotated[int, Option(help="Degree of the polynomial baseline.")] = 4,
    frailty: Annotated[str | None, Option(help="Column of groups that share a gamma frailty.")] = None,
    levels: Annotated[str, Option(help="One or two nested groupings with normal effects.")] = "",
    area: Annotated[str | None, Option(help="Column of areas for an ICAR effect.")] = None,
    boundaries: Annotated[str | None, Option(help="The areas' boundary file, or nigeria.")] = None,
    name_column: Annotated[
        str | None, Option(help="The boundary file's column of area names or codes.")
    ] = None,
    layer: Annotated[str | None, Option(help="The layer to read, in a boundary file with several.")] = None,
    neighbours: Annotated[Path | None, Option(help="A file that lists the areas' neighbours.")] = None,
    smooths: Annotated[str, Option(help="Columns with a smooth effect, each COLUMN or COLUMN=STEP.")] = "",
    reference: Annotated[
        list[str] | None, Option(help="COLUMN=LEVEL; also makes codes a category. Repeatable.")
    ] = None,
    entry: Annotated[str | None, Option(help="Column of ages at which rows come under observation.")] = None,
    lower: Annotated[str | None, Option(help="Column of the earliest possible age at death.")] = None,
    upper: Annotated[str | None, Option(help="Column of the latest; blank or inf for survivors.")] = None,
    subject: Annotated[str | None, Option(help="Column that identifies a child with several rows.")] = None,
    weight: Annotated[str | None, Option(help="Column of sampling weights.")] = None,
    cluster: Annotated[
        str | None, Option(help="Column of sampling clusters, for design-based intervals.")
    ] = None,
    stratum: Annotated[str | None, Option(help="Column of sampling strata.")] = None,
    priors: Annotated[Path | None, Option(help="A YAML file of the priors to change.")] = None,
    compare: Annotated[str, Option(help="Any of dic, marginal_dic, waic, loo and evidence.")] = "",
    save: Annotated[Path | None, Option(help="Save the draws as NetCDF, for ArviZ.")] = None,
    log_likelihood: Annotated[
        bool, Option("--log-likelihood", help="Also save the log likelihood, for ArviZ's loo and compare.")
    ] = False,
    export: Annotated[
        Path | None,
        Option(
            help="Also write the Stan program, its data, starting values and term names to this folder, "
            "ready for CmdStan."
        ),
    ] = None,
    engine: Annotated[str, Option(help="auto, cmdstan or stanli.")] = "auto",
    seed: Annotated[int, Option(help="The same seed gives the same draws.")] = 1,
    chains: Annotated[int | None, Option(help="Number of chains.")] = None,
    warmup: Annotated[int | None, Option(help="Warm-up iterations per chain.")] = None,
    draws: Annotated[int | None, Option(help="Draws per chain.")] = None,
    threads: Annotated[int | None, Option(help="Chains run at once; by default one per core.")] = None,
    progress: Annotated[bool, Option(help="Show progress on standard error.")] = True,
) -> None:
    """Fit a Bayesian survival model to any table."""
    lengths = {"chains": chains, "warmup": warmup, "draws": draws}
    summary = underfive.fit(
        table,
        time,
        event,
        covariates,
        baseline.lower().replace("-", ""),  # type: ignore[arg-type]
        [_number(cut, "--cuts") for cut in cuts.replace(",", " ").split()],
        frailty,
        entry=entry,
        lower=lower,
        upper=upper,
        subject=subject,
        references=_references(reference or []),
        degree=degree,
        levels=levels,
        area=area,
        boundaries=boundaries,
        neighbours=neighbours,
        smooths=_smooths(smooths),
        weight=weight,
        cluster=cluster,
        stratum=stratum,
        priors=_priors(priors),
        compare=compare,
        save=save,
        sampler={name: value for name, value in lengths.items() if value is not None},
        engine=engine,  # type: ignore[arg-type]
        seed=seed,
        threads=(os.cpu_count() or 1) if threads is None else threads,
        progress=progress,
        name_column=name_column,
        layer=layer,
        log_likelihood=log_likelihood,
        export=export,
    )
    if sys.stdout.isatty() and (reasons := summary.attrs["unsupported"]):
        summary["unsupported"] = [reasons.get(term, "").replace("_", " ") for term in summary["term"]]
    print_frame(summary)
