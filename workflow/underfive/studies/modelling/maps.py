"""Maps of the areas' effects. Red is a higher risk, whichever family fits best."""

import numpy as np
import pandas as pd

from underfive.language import label, say
from underfive.models.result import Fit
from underfive.notes import abridged
from underfive.render import format as fmt
from underfive.render.figure import Figure
from underfive.render.maps import map_figure
from underfive.spatial.geography import Geography
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.modelling.choice import headline
from underfive.studies.modelling.effects import accelerated
from underfive.studies.modelling.settings import CHILDREN, Choice
from underfive.studies.modelling.variances import variances
from underfive.studies.modelling.words import ratio_words
from underfive.terms import wording

_LIKELY, _MOST_NAMED = 0.95, 15


def area_risks(fit: Fit) -> pd.DataFrame:
    """Each area's effect as fitted, as `risk` with its sign turned where needed, and P(risk > 0)."""
    is_area = (fit.summary["kind"] == "area").to_numpy()
    sign = -1 if accelerated(fit) else 1
    data = fit.summary.loc[is_area, ["level", "mean", "sd", "lower", "upper"]].rename(
        columns={"level": "area"}
    )
    above = np.mean(sign * fit.draws("estimate")[:, :, is_area] > 0, axis=(0, 1))
    return data.assign(risk=sign * data["mean"], probability=above).reset_index(drop=True)


def _load(context: Context, fit: Fit) -> tuple[pd.DataFrame, Geography, str]:
    sample = context.sample(CHILDREN)
    area = fit.info["model"]["area"]
    geography = context.geography([str(name) for name in sample.data[area].dropna().unique()])
    return area_risks(fit), geography, sample.labels[area]


@task
def effect(context: Context, *, best: Choice, leads: bool = True) -> Figure:
    name, fit = headline(context, best)
    data, geography, area = _load(context, fit)
    spread = next(each for each in variances(fit, {}) if each.grouping == fit.info["model"]["area"])
    scale = (
        say("Effect on log time, sign reversed (above 0: higher risk)")
        if accelerated(fit)
        else say("Log {ratio} (above 0: higher risk)", ratio=ratio_words(fit).one)
    )
    return Figure(
        say(
            "{area} effects in the {model} model, {source}",
            area=wording.shown(area),
            model=label(name, "model"),
            source=context.source,
        ),
        map_figure(geography.shapes, data.set_index("area")["risk"], scale, centre=0),
        data,
        [
            say(
                "Posterior means, relative to the average area and adjusted for every covariate. "
                "The variance of "
                "the effects is {variance}.",
                variance=spread.cell(),
            ),
            *geography.notes,
        ],
        headline="map_of_effects" if leads else "",
    )


@task
def excess_risk(context: Context, *, best: Choice, leads: bool = True) -> Figure:
    name, fit = headline(context, best)
    data, geography, area = _load(context, fit)
    likely = data[data["probability"] > _LIKELY].sort_values("risk", ascending=False)["area"]
    names = fmt.listed(likely) if len(likely) <= _MOST_NAMED else abridged(likely, _MOST_NAMED)
    finding = f"Risk is above average with a probability over {_LIKELY} in {names or 'no area'}."
    values = data.set_index("area")["probability"]
    return Figure(
        f"Probability of above-average risk by {area.lower()} in the {name} model, {context.source}",
        map_figure(geography.shapes, values, "Probability of above-average risk", centre=0.5, limits=(0, 1)),
        data,
        [
            "The posterior probability that the area's effect is "
            f"{'below' if accelerated(fit) else 'above'} zero.",
            *geography.notes,
        ],
        [finding] if leads else [],
    )
