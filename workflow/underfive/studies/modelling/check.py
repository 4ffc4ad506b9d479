"""The survival that a model predicts, over the Kaplan-Meier curve."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from underfive.demography.survival_curves import kaplan_meier
from underfive.dhs.outcomes import DAYS_IN_MONTH
from underfive.language import say_as
from underfive.models.result import Fit
from underfive.render import format as fmt
from underfive.render.figure import Figure
from underfive.render.plots import age_axis, curve, shared_legend
from underfive.render.style import WIDTH, new_figure
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.modelling.ages import on_time_scale
from underfive.studies.modelling.robust import both_fits
from underfive.studies.modelling.settings import CHILDREN, FAMILY_NAMES, Choice


def observed_and_predicted(children: pd.DataFrame, fit: Fit) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The observed and the predicted curve of the fit's own children."""
    model, predicted = fit.info["model"], pd.DataFrame(fit.info["survival"])
    children = on_time_scale(children.dropna(subset=model["covariates"]), fit.info.get("time_scale", "days"))
    observed = kaplan_meier(children, design=bool(model["weight"]))
    at = observed.iloc[np.searchsorted(observed["time"], predicted["age"], side="right") - 1]
    return observed, predicted.assign(kaplan_meier=at["survival"].to_numpy())


def draw_both(ax: Axes, observed: pd.DataFrame, predicted: pd.DataFrame, months: float, unit: int) -> None:
    observed, predicted = observed[observed["time"] <= months], predicted[predicted["age"] <= months]
    observed = pd.concat([observed, observed.tail(1).assign(time=months)])
    band = (observed[name] for name in ("survival", "lower", "upper"))
    curve(ax, unit * observed["time"], *band, label="Kaplan-Meier", steps=True)
    band = (predicted[name] for name in ("mean", "lower", "upper"))
    curve(ax, unit * predicted["age"], *band, label=say_as("survival", "Predicted"), index=1)


@task
def predicted_survival(context: Context, *, paper: Choice) -> Figure:
    children, fits = context.sample(CHILDREN).data, both_fits(context, paper)
    figure = new_figure(WIDTH, 6)
    panels = figure.subplots(2, 2, sharey="row")
    tables, neonatal = [], []
    for (early, whole), (method, fit) in zip(panels.T, fits.items(), strict=True):
        observed, predicted = observed_and_predicted(children, fit)
        draw_both(early, observed, predicted, 1, DAYS_IN_MONTH)
        early.set(xlim=(0, DAYS_IN_MONTH), xticks=range(0, DAYS_IN_MONTH, 7), xlabel="Age (days)")
        early.set_title(f"{method}: {FAMILY_NAMES[fit.info['model']['baseline']]}")
        draw_both(whole, observed, predicted, predicted["age"].max(), 1)
        age_axis(whole, predicted["age"].max())
        whole.set_xlabel("Age (months)")
        tables.append(predicted.assign(model=method))
        dead = 1000 * (1 - predicted.set_index("age").loc[1.0, ["mean", "kaplan_meier"]])
        neonatal.append(f"{method.lower()}, {fmt.count(dead.iloc[0])} against {fmt.count(dead.iloc[1])}")
    figure.supylabel("Proportion surviving")
    shared_legend(figure, list(panels.flat))
    return Figure(
        f"Predicted survival over the Kaplan-Meier curve, {context.source}",
        figure,
        pd.concat(tables, ignore_index=True)[["model", "age", "mean", "lower", "upper", "kaplan_meier"]],
        [
            "The upper panels show the first month. Predictions are for the children at risk at each age, "
            "with 95% bands. The robust refit is set against the weighted curve and its design-based band. "
            "Kaplan-Meier falls in steps after two years, because those ages at death are reported in "
            "years.",
            f"Neonatal deaths per 1,000 births, predicted against observed: {'; '.join(neonatal)}.",
        ],
    )
