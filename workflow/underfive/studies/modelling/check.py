"""The survival that a model predicts, over the Kaplan-Meier curve."""

import numpy as np
import pandas as pd

from underfive.demography.survival_curves import kaplan_meier
from underfive.render import format as fmt
from underfive.render.figure import Figure
from underfive.render.plots import age_axis, curve, shared_legend
from underfive.render.style import small_multiples
from underfive.studies.context import Context
from underfive.studies.modelling.effects import FAMILY_NAMES
from underfive.studies.modelling.recipe import CHILDREN
from underfive.studies.modelling.robust import PAPER, both_fits


def predicted_survival(context: Context) -> Figure:
    children, fits = context.sample(CHILDREN).data, both_fits(context)
    figure, panels = small_multiples(2, 2, panel_height=3.4, sharex=True, sharey=True)
    tables = []
    for ax, (method, fit) in zip(panels, fits.items(), strict=True):
        model, predicted = fit.info["model"], pd.DataFrame(fit.info["survival"])
        observed = kaplan_meier(children.dropna(subset=model["covariates"]), design=bool(model["weight"]))
        at = observed.iloc[np.searchsorted(observed["time"], predicted["age"], side="right") - 1]
        oldest = predicted["age"].max()
        observed = pd.concat([observed[observed["time"] < oldest], at.tail(1).assign(time=oldest)])
        curve(
            ax,
            *(observed[name] for name in ("time", "survival", "lower", "upper")),
            label="Kaplan-Meier",
            steps=True,
        )
        curve(
            ax, *(predicted[name] for name in ("age", "mean", "lower", "upper")), label="Predicted", index=1
        )
        ax.set_title(f"{method}: {FAMILY_NAMES[model['baseline']]}")
        age_axis(ax, oldest)
        tables.append(predicted.assign(model=method, kaplan_meier=at["survival"].to_numpy()))
    panels[0].set_ylabel("Proportion surviving")
    figure.supxlabel("Age (months)")
    shared_legend(figure, panels)
    data = pd.concat(tables, ignore_index=True)[["model", "age", "mean", "lower", "upper", "kaplan_meier"]]
    paper = data[data["model"] == PAPER]
    worst = paper.loc[(paper["mean"] - paper["kaplan_meier"]).abs().idxmax()]
    return Figure(
        f"Predicted survival over the Kaplan-Meier curve, {context.source}",
        figure,
        data,
        [
            "Predictions are for the children at risk at each age, with 95% bands. The robust refit is set "
            "against the weighted curve and its design-based band. Kaplan-Meier falls in steps after two "
            "years because those ages at death are reported in whole years.",
            f"By the paper's method the two are furthest apart at month {worst['age']:.0f}: "
            f"{fmt.number(worst['mean'], 3)} predicted, {fmt.number(worst['kaplan_meier'], 3)} observed.",
        ],
    )
