"""The ratios of several models in one forest plot."""

from collections.abc import Mapping, Sequence

import pandas as pd

from underfive.language import label, say
from underfive.models.result import Fit
from underfive.render.figure import Figure
from underfive.render.plots import forest
from underfive.studies.modelling import effects
from underfive.studies.modelling.words import against, interval_words, ratio_words
from underfive.terms import wording


def forest_of(
    fits: Mapping[str, Fit], data: pd.DataFrame, labels: Mapping[str, str], title: str, notes: Sequence[str]
) -> Figure:
    """`data` holds the effects. The first of `fits` names the ratio."""
    first, data = next(iter(fits.values())), data.dropna(subset="mean")
    data = data.loc[
        data.groupby(["covariate", "level"], sort=False).ngroup().sort_values(kind="stable").index
    ]
    shown = effects.laid_out(data)
    if (shown["unsupported"] != "").any():
        notes = [*notes, say("An estimate that the data cannot support is not drawn.")]
    references = first.info["references"]
    alone = shown.groupby("covariate")["level"].transform("nunique") == 1

    def heading(name: str, level: str) -> str:
        text = effects.level_words(labels[name], level)
        return against(text, references[name]) if name in references else text

    drawn = pd.DataFrame(
        {
            "section": list(map(heading, shown["covariate"], shown["level"].where(alone, ""))),
            "label": shown["level"].map(wording.shown).mask(alone, ""),
            "series": [label(name, "model") for name in shown["model"]],
            "estimate": shown["ratio"],
            "lower": shown["ratio_lower"],
            "upper": shown["ratio_upper"],
        }
    )
    scale = say(
        "{ratio} with 95% {interval}", ratio=ratio_words(first).heading, interval=interval_words(first).one
    )
    return Figure(title, forest(drawn[shown["unsupported"] == ""], scale), data, notes)
