"""Fits' coefficients as tidy rows, and side by side on the page."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from underfive.dhs.catalogue import BLANK_LEVELS
from underfive.dhs.sample import Sample
from underfive.language import headed, joined, marked, marked_as, quoted, say
from underfive.models import spec
from underfive.models.data.terms import MISSING
from underfive.models.result import Fit
from underfive.render import format as fmt
from underfive.render.table import Row
from underfive.studies.modelling.words import value_words, with_semicolons
from underfive.terms import wording
from underfive.terms.products import interaction_name

STATISTICS = ["mean", "sd", "lower", "upper", "median", "rhat", "ess_bulk", "ess_tail", "mcse"]
Record = Mapping[str, Any]
_MARKS_NOTE = marked(
    "Ref. is the reference level, and a dash a term that the model lacks or cannot estimate."
)
_POSTERIOR_NOTE = marked(
    "A ratio is the exponential of the coefficient's posterior mean, with its 95% credible interval (CrI)."
)
RATIO_NOTE = f"{_POSTERIOR_NOTE} {_MARKS_NOTE}"
"""In English, for the papers."""
UNSUPPORTED_MARK = "‡"
_TOO_VAGUE_TO_QUOTE = 20
"""An interval whose ends differ by this factor rests on a few deaths."""
NO_ANSWER = (*BLANK_LEVELS, MISSING)
"""Levels that keep their children in a model, and whose own estimates mean nothing."""


def labels_of(sample: Sample) -> dict[str, str]:
    return {"survey": marked_as("label", "Survey"), **sample.labels}


def accelerated(fit: Fit) -> bool:
    """Whether a larger coefficient means a lower risk."""
    return fit.info["model"]["baseline"] in spec.ACCELERATED


def ratio_name(fit: Fit) -> str:
    return spec.ratio_name(fit.info["model"]["baseline"])


def ratio_note(fit: Fit) -> str:
    by_likelihood = say("Each ratio has its 95% confidence interval (CI), and the p of Wald's test.")
    return joined([by_likelihood if fit.by_likelihood else say(_POSTERIOR_NOTE), say(_MARKS_NOTE)])


def unsupported(fit: Fit) -> dict[Any, str]:
    """The reason for each term that the data cannot support. Fits of format 1 know only one."""
    return dict.fromkeys(fit.info["without_deaths"], "no_deaths") | fit.info.get("unsupported", {})


def _records(fit: Fit) -> Iterator[dict[str, Any]]:
    estimated = fit.summary[fit.summary["kind"] == "coefficient"]
    model = fit.info["model"]
    products = map(interaction_name, model.get("interactions", ()))
    for name in [*model["covariates"], *products, *model["smooths"]]:
        own = {
            row["level"] or "": row for row in estimated[estimated["covariate"] == name].to_dict("records")
        }
        levels = fit.info["levels"].get(name) or (list(own) if name in model["smooths"] else [""])
        for level in levels:
            # A survey that never asked has one level, which is the reference of nothing.
            reference = level in fit.references(name) and (bool(own) or level not in NO_ANSWER)
            record = {**own.get(level, {}), "covariate": name, "level": level, "reference": reference}
            reason = unsupported(fit).get(record.get("term"), "")
            yield record | {"no_deaths": reason == "no_deaths", "unsupported": reason}


def with_ratios(data: pd.DataFrame) -> pd.DataFrame:
    ratio, lower, upper = np.exp(data[["mean", "lower", "upper"]].to_numpy(float)).T
    return data.assign(ratio=ratio, ratio_lower=lower, ratio_upper=upper)


def effects(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """A row for each model and level, references included, with coefficients and their exponentials."""
    records = [{"model": name, **record} for name, fit in fits.items() for record in _records(fit)]
    types = {"reference": bool, "no_deaths": bool, **dict.fromkeys(STATISTICS, float)}
    if any(fit.by_likelihood for fit in fits.values()):
        types["p"] = float
    data = pd.DataFrame(
        records, columns=["model", "covariate", "level", "term", *types, "unsupported"]
    ).astype(types)
    data["unsupported"] = data["unsupported"].astype(object)
    data = with_ratios(data)
    # A level such as "Missing" that no model has any use for is not worth a line.
    shown = (data["term"].notna() | data["reference"] | (data["level"] == "")).groupby(
        [data["covariate"], data["level"]]
    )
    return data[shown.transform("any").astype(bool)].reset_index(drop=True)


def laid_out(data: pd.DataFrame) -> pd.DataFrame:
    """The rows of `effects` that a page shows. The CSV file keeps the rest."""
    return data[~data["level"].isin(NO_ANSWER) | data["reference"]]


def other_terms(fits: Mapping[str, Fit], kinds: Sequence[str] = ("baseline", "variance")) -> pd.DataFrame:
    """The rows of each summary that are not coefficients, for the tidy file."""
    parts = [fit.summary[fit.summary["kind"].isin(kinds)].assign(model=name) for name, fit in fits.items()]
    return pd.concat(parts, ignore_index=True).reindex(columns=["model", "term", *STATISTICS])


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


def ratio_texts(record: Record, decimals: int = 2) -> list[str]:
    """The ratio and its ends, with so many decimals, or as many as show an interval close to one."""
    width = record["ratio_upper"] - record["ratio_lower"]
    digits = 4 if width < 0.01 else 3 if width < 0.1 and not record["level"] else 2
    digits = digits if digits > max(decimals, 2) else decimals
    texts = (fmt.number(record[name], digits) for name in ("ratio", "ratio_lower", "ratio_upper"))
    least = f"<{fmt.number(10**-digits, digits)}"
    return [least if text == fmt.number(0, digits) else text for text in texts]  # A ratio is never zero.


def ratio_cell(record: Record, decimals: int = 2) -> list[str]:
    return [fmt.with_bounds(*ratio_texts(record, decimals))]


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
    for name, own in laid_out(data).groupby("covariate", sort=False):
        numeric = list(own["level"].unique()) == [""]
        if not numeric:
            rows.append(Row([wording.shown(labels[name])], "section"))
        for level, found in own.groupby("level", sort=False):
            by_model = {record["model"]: record for record in found.to_dict("records")}
            line: list[str] = [wording.shown(labels[name] if numeric else str(level))]
            for record in map(by_model.get, models):
                if record is None:
                    line += [absent, *padding]
                elif record["reference"]:
                    line += [fmt.reference(), *padding]
                else:
                    first, *rest = cells(record)
                    line += [first + (UNSUPPORTED_MARK if record["unsupported"] else ""), *rest]
            rows.append(Row(line, "plain" if numeric else "indent"))
    return rows


def term_words(record: Record, labels: Mapping[str, str]) -> str:
    return level_words(labels[record["covariate"]], record["level"])


def level_words(label: str, level: str) -> str:
    """Such as "Sex: Female". A number has no level."""
    return headed(wording.shown(label), value_words(level)) if level else wording.shown(label)


def quotable(data: pd.DataFrame, artefacts: Collection[str]) -> pd.DataFrame:
    """The estimates that a finding may quote: supported ones, of real levels, and not known artefacts."""
    wanted = ~data["level"].isin(["", *NO_ANSWER]) & ~data["covariate"].isin(["survey", *artefacts])
    return data[wanted & (data["unsupported"] == "")].dropna(subset="mean")


def strongest(
    data: pd.DataFrame,
    sample: Sample,
    measure: str,
    distorted: Collection[str] = (),
    count: int = 3,
    decimals: int = 2,
) -> list[str]:
    """A finding on the levels whose intervals lie furthest from no effect, among those that can have one."""
    clear = quotable(data, [*sample.caused_by_death, *distorted]).query("lower * upper > 0")
    clear = clear[clear["ratio_upper"] < _TOO_VAGUE_TO_QUOTE * clear["ratio_lower"]]
    distance = np.minimum(clear["lower"].abs(), clear["upper"].abs())
    named = [
        joined([quoted(term_words(record, sample.labels)), ratio_cell(record, decimals)[0]], ", ")
        for record in clear.loc[distance.nlargest(count).index].to_dict("records")
    ]
    finding = say(
        "The clearest {ratios}, against each reference level, are {terms}.",
        ratios=measure,
        terms=with_semicolons(named),
    )
    return [finding] if named else []
