"""Our fits by maximum likelihood, their tests and their meta-analysis, beside R's."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import underfive
from underfive.demography.meta_analysis import meta_analysis
from validation.models import COVARIATES, DESIGN, MODELS, PIECES, children_for

SCRIPT = Path(__file__).with_name("likelihood_fits.R")
MORE_MODELS: dict[str, dict[str, Any]] = {
    "cox_weighted": {"baseline": "cox", **DESIGN},
    "cox_late_entry": {"baseline": "cox", "entry": "entry"},
    "cox_cluster_quadrature": MODELS["cox_cluster_normal"],
    "piecewise_cluster_quadrature": {**PIECES, "levels": "cluster"},
    "discrete": {**PIECES, "baseline": "discrete"},
    "discrete_weighted": {**PIECES, "baseline": "discrete", **DESIGN},
    "logistic_criteria": {"baseline": "logistic"},
    "logistic_tests": {
        "baseline": "logistic",
        "covariates": ["twin", "female*kind"],
        "references": {"kind": "0"},
        **DESIGN,
    },
}
"""The options of `underfive.fit` for each model of the R script."""
_BY_LAPLACE = ("cox_cluster_normal", "piecewise_cluster_normal")
"""R only approximates these likelihoods. The same models by quadrature take their place."""
NAMES = [*(name for name in MODELS if name not in _BY_LAPLACE), *MORE_MODELS, "meta_reml", "meta_dl"]
LIMITS, LIMITS_OF_A_COX_FRAILTY = (0.01, 0.01), (0.05, 0.03)
"""How far an estimate may lie from R's in standard errors, and a standard error from R's as a share of it."""
MOST_SHARE = 1e-3
"""How far a figure without a standard error, such as a p-value, may lie from R's, as a share of it."""
_OF_A_CRITERION = 0.01
_PARTS = 5


def _fitted(name: str, file: Path) -> pd.DataFrame:
    children = children_for(name, file)
    children["kind"] = children["schooled"] + 2 * children["rural"]
    if name == "cox_late_entry":
        children = children.assign(entry=1 + 5 * children["rural"]).query("time > entry")
    options = {"event": "death", "covariates": COVARIATES} | (MODELS | MORE_MODELS)[name]
    fit = underfive.fit(children, method="likelihood", **options)
    rows = [{"term": key, "mean": found["value"]} for key, found in fit.attrs["criteria"].items()]
    rows += [{"term": f"p of {each['covariate']}", "mean": each["p"]} for each in fit.attrs["tests"]]
    rows += [each | {"term": f"{each['covariate']} within {each['at']}"} for each in fit.attrs["within"]]
    table = pd.DataFrame([*fit.to_dict("records"), *rows], columns=["term", "mean", "sd"])
    return table.drop_duplicates("term").assign(healthy=fit.attrs["healthy"])


def _pooled(method: Any, file: Path) -> pd.DataFrame:
    children, twins = children_for("logistic", file), []
    for part in range(_PARTS):
        own = children[children["cluster"] % _PARTS == part]
        fit = underfive.fit(
            own, event="death", covariates=COVARIATES, baseline="logistic", method="likelihood"
        )
        twins.append(
            fit.set_index("term").loc["twin", ["mean", "sd"]].to_numpy(float) + np.array([part / 2, 0])
        )
    pooled = asdict(meta_analysis(*np.transpose(twins), method))
    rows = [{"term": key, "mean": pooled[key]} for key in ("tau2", "i2", "q")]
    return pd.DataFrame([{"term": "mean", "mean": pooled["mean"], "sd": pooled["sd"]}, *rows]).assign(
        healthy=True
    )


def compare(name: str, children: Path, fits: pd.DataFrame) -> pd.DataFrame:
    """A row for each of R's figures. One that we lack is blank, and does not agree."""
    in_r = fits.loc[fits["model"] == name, ["model", "term", "estimate", "se"]]
    if in_r.empty:
        raise ValueError("R gave no estimate to compare with.")
    ours = (
        _pooled(name.removeprefix("meta_"), children) if name.startswith("meta_") else _fitted(name, children)
    )
    table = in_r.merge(ours, on="term", how="left")
    gap = (table["mean"] - table["estimate"]).abs()
    table["errors_apart"], table["sd_ratio"] = (
        gap / table["se"].fillna(table["sd"]),
        table["sd"] / table["se"],
    )
    has_cox_frailty = name.startswith("cox") and {"frailty", "levels"} & set((MODELS | MORE_MODELS)[name])
    most, most_ratio = LIMITS_OF_A_COX_FRAILTY if has_cox_frailty else LIMITS
    close = table["errors_apart"] < most
    close &= table["se"].isna() | ((table["sd_ratio"] - 1).abs() < most_ratio)
    alike = gap < np.minimum(MOST_SHARE * table["estimate"].abs(), _OF_A_CRITERION)
    has_no_error = table["se"].isna() & table["sd"].isna()
    return table.assign(agrees=close.where(~has_no_error, alike) & table["healthy"].eq(True))
