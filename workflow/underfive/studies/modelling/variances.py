"""The variances of a fit's groups, each under a name that says which variance it is."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from underfive.language import say
from underfive.models.result import Fit
from underfive.render import format as fmt
from underfive.studies.modelling.words import group_words
from underfive.terms import wording

ICAR_NOTE = (
    "The variance of the effects says how much the areas differ. The conditional variance is the parameter "
    "of the ICAR prior: that of an area's effect around its neighbours' mean, times the number of "
    "neighbours."
)


@dataclass(frozen=True)
class Variance:
    term: str
    label: str
    grouping: str
    """The column whose groups' effects have this variance. It is empty for a conditional variance."""
    draws: np.ndarray
    by_likelihood: pd.Series | None = None
    """Its row in the summary of such a fit."""

    def summary(self) -> dict[str, float]:
        if self.by_likelihood is not None:
            return {name: self.by_likelihood[name] for name in ("mean", "sd", "lower", "upper")}
        lower, upper = np.quantile(self.draws, [0.025, 0.975])
        return {"mean": self.draws.mean(), "sd": self.draws.std(ddof=1), "lower": lower, "upper": upper}

    def cell(self, digits: int = 3) -> str:
        found = self.summary()
        return fmt.interval(found["mean"], found["lower"], found["upper"], digits)


def variances(fit: Fit, labels: Mapping[str, str]) -> Iterator[Variance]:
    model = fit.info["model"]
    for name in fit.info["groups"]:
        label, draws = labels.get(name, name.capitalize()), fit.draws(f"{name}_variance").ravel()
        if name != model["area"]:
            yield Variance(
                f"{name}_variance",
                say("Frailty variance")
                if name == "frailty"
                else say("{name} variance", name=wording.shown(label)),
                model["frailty"] if name == "frailty" else name,
                draws,
                fit.term(f"{name}_variance") if fit.by_likelihood else None,
            )
            continue
        effects = fit.draws("estimate")[:, :, (fit.summary["kind"] == "area").to_numpy()]
        spread = effects.var(axis=2, ddof=1).ravel()
        heading = say("Variance of the {group} effects", group=group_words(label))
        yield Variance(f"{name}_effects_variance", heading, name, spread)
        yield Variance(f"{name}_variance", say("Conditional ICAR variance"), "", draws)


def derived_variances(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """Rows for the CSV file of those variances that a fit's summary does not hold."""
    return pd.DataFrame(
        {"model": name, "term": variance.term, **variance.summary()}
        for name, fit in fits.items()
        for variance in variances(fit, {})
        if fit.term(variance.term) is None
    )
