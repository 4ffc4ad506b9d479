"""Fits' coefficients as tidy rows, and side by side on the page."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from underfive.dhs.catalogue import BLANK_LEVELS
from underfive.dhs.sample import Sample
from underfive.models.result import Fit
from underfive.models.spec import ACCELERATED
from underfive.render import format as fmt
from underfive.render.table import Row

STATISTICS = ["mean", "sd", "lower", "upper", "median", "rhat", "ess_bulk", "ess_tail"]
Record = Mapping[str, Any]
FAMILY_NAMES = {
    "exponential": "Exponential",
    "gamma": "Gamma",
    "weibull": "Weibull",
    "lognormal": "Log-normal",
    "cox": "Cox",
    "gompertz": "Gompertz",
    "piecewise": "Piecewise exponential",
    "polynomial": "Polynomial Poisson",
}
RATIO_NOTE = (
    "A ratio is the exponential of the coefficient's posterior mean, with its 95% credible interval (CrI). "
    f"{fmt.REFERENCE} is the reference level, and a dash a term that the model lacks or cannot estimate."
)
_NO_DEATHS_MARK = "‡"


def labels_of(sample: Sample) -> dict[str, str]:
    return {"survey": "Survey", **sample.labels}


def accelerated(fit: Fit) -> bool:
    """Whether a larger coefficient means a lower risk."""
    return fit.info["model"]["baseline"] in ACCELERATED


def ratio_name(fit: Fit) -> str:
    return "Time ratio" if accelerated(fit) else "Hazard ratio"


def _records(fit: Fit) -> Iterator[dict[str, Any]]:
    estimated = fit.summary[fit.summary["kind"] == "coefficient"]
    model = fit.info["model"]
    for name in [*model["covariates"], *model["smooths"]]:
        own = {
            row["level"] or "": row for row in estimated[estimated["covariate"] == name].to_dict("records")
        }
        levels = fit.info["levels"].get(name) or (list(own) if name in model["smooths"] else [""])
        for level in levels:
            reference = level == fit.info["references"].get(name)
            record = {**own.get(level, {}), "covariate": name, "level": level, "reference": reference}
            yield record | {"no_deaths": record.get("term") in fit.info["without_deaths"]}


def effects(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """A row for each model and level, references included, with coefficients and their exponentials."""
    records = [{"model": name, **record} for name, fit in fits.items() for record in _records(fit)]
    types = {"reference": bool, "no_deaths": bool, **dict.fromkeys(STATISTICS, float)}
    data = pd.DataFrame(records, columns=["model", "covariate", "level", "term", *types]).astype(types)
    data = data.assign(
        ratio=np.exp(data["mean"]), ratio_lower=np.exp(data["lower"]), ratio_upper=np.exp(data["upper"])
    )
    # A level such as "Missing" that no model has any use for is not worth a line.
    shown = (data["mean"].notna() | data["reference"] | (data["level"] == "")).groupby(
        [data["covariate"], data["level"]]
    )
    return data[shown.transform("any").astype(bool)].reset_index(drop=True)


def other_terms(fits: Mapping[str, Fit], kinds: Sequence[str] = ("baseline", "variance")) -> pd.DataFrame:
    """The rows of each summary that are not coefficients, for the tidy file."""
    parts = [fit.summary[fit.summary["kind"].isin(kinds)].assign(model=name) for name, fit in fits.items()]
    return pd.concat(parts, ignore_index=True)[["model", "term", *STATISTICS]]


def stacked(*frames: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)


def counts(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """Children, deaths, groups and criteria, as rows of the tidy file."""
    records = [
        {"model": name, "term": term, "value": value}
        for name, fit in fits.items()
        for term, value in {
            "children": fit.info["rows"],
            "deaths": fit.info["deaths"],
            **{f"{level}_groups": count for level, count in fit.info["groups"].items()},
            **{criterion: found["value"] for criterion, found in fit.info["criteria"].items()},
        }.items()
    ]
    return pd.DataFrame(records)


def ratio_cell(record: Record) -> list[str]:
    """Two decimals, or as many as show a slope whose whole interval is close to one."""
    width = record["ratio_upper"] - record["ratio_lower"]
    digits = 4 if width < 0.01 else 3 if width < 0.1 and not record["level"] else 2
    return [fmt.interval(record["ratio"], record["ratio_lower"], record["ratio_upper"], digits)]


def term_cell(fit: Fit, term: str, digits: int = 2) -> str:
    row = fit.term(term)
    return fmt.DASH if row is None else fmt.interval(row["mean"], row["lower"], row["upper"], digits)


def effect_rows(
    data: pd.DataFrame,
    models: Sequence[str],
    labels: Mapping[str, str],
    cells: Callable[[Record], list[str]] = ratio_cell,
    width: int = 1,
    absent: str = fmt.DASH,
) -> list[Row]:
    """A heading for each covariate and a line for each level, with `width` cells for each model."""
    padding = [""] * (width - 1)
    rows = []
    for name, own in data.groupby("covariate", sort=False):
        numeric = list(own["level"].unique()) == [""]
        if not numeric:
            rows.append(Row([labels[name]], "section"))
        for level, found in own.groupby("level", sort=False):
            by_model = {record["model"]: record for record in found.to_dict("records")}
            line = [labels[name] if numeric else str(level)]
            for record in map(by_model.get, models):
                if record is None:
                    line += [absent, *padding]
                elif record["reference"]:
                    line += [fmt.REFERENCE, *padding]
                else:
                    first, *rest = cells(record)
                    line += [first + _NO_DEATHS_MARK * record["no_deaths"], *rest]
            rows.append(Row(line, "plain" if numeric else "indent"))
    return rows


def term_words(record: Record, labels: Mapping[str, str]) -> str:
    return labels[record["covariate"]] + (f": {record['level']}" if record["level"] else "")


def strongest(data: pd.DataFrame, sample: Sample, measure: str, count: int = 3) -> list[str]:
    """A finding on the levels whose intervals lie furthest from no effect, among those that can have one."""
    sound = ~(data["covariate"].isin(["survey", *sample.caused_by_death]) | data["no_deaths"])
    levels = ~data["level"].isin(["", *BLANK_LEVELS])
    clear = data[sound & levels & (data["lower"] * data["upper"] > 0)]
    distance = np.minimum(clear["lower"].abs(), clear["upper"].abs())
    named = [
        f"“{term_words(record, sample.labels)}”, {ratio_cell(record)[0]}"
        for record in clear.loc[distance.nlargest(count).index].to_dict("records")
    ]
    return [f"The clearest {measure}, against each reference level, are {'; '.join(named)}."] if named else []


def fit_notes(fits: Mapping[str, Fit]) -> list[str]:
    """Each note once, after the names of the models that it concerns unless it concerns them all."""
    concerned: dict[str, list[str]] = {}
    for name, fit in fits.items():
        for note in fit.notes:
            concerned.setdefault(note, []).append(name)
    notes = [
        note if len(names) == len(fits) else f"{', '.join(names)}: {note}"
        for note, names in concerned.items()
    ]
    if any(fit.info["without_deaths"] for fit in fits.values()):
        notes.insert(
            0,
            f"{_NO_DEATHS_MARK} No child died at this level, or none at its reference. The estimate rests on "
            "a weakly informative prior.",
        )
    return notes


def table_notes(fits: Mapping[str, Fit], sample: Sample) -> list[str]:
    """What a reader of these fits' coefficients must know of the fits and of their covariates."""
    models = [fit.info["model"] for fit in fits.values()]
    names = dict.fromkeys(name for model in models for name in [*model["covariates"], *model["smooths"]])
    notes = fit_notes(fits)
    if leaking := [f"“{sample.labels[name]}”" for name in names if name in sample.caused_by_death]:
        notes.append(
            f"A death can itself change {fmt.listed(leaking)}, so these estimates are not effects on "
            "survival. See the robust refit."
        )
    return [*notes, *sample.notes_on([*names, *sample.omitted])]
