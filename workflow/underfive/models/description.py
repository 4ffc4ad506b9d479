"""What every fit says of its model, whichever method fitted it."""

import logging
from collections.abc import Callable, Sequence

import numpy as np

from underfive.models.data.families import Discrete, Piecewise
from underfive.models.data.model import Model
from underfive.models.fit_info import FitInfo
from underfive.models.likelihood.predictions import PREDICTION_DRAWS, calibration, expected_survival
from underfive.models.posterior import Posterior
from underfive.models.risks import RISK_DRAWS, adjusted_risks, moved
from underfive.models.spec import RiskRequest
from underfive.notes import Note, log_notes


def log_findings(log: logging.Logger, notes: Sequence[Note], warnings: Sequence[Note]) -> None:
    for note in notes:  # Python shows only warnings by default, and no child may be left out unseen.
        log.log(logging.WARNING if note.kind == "excluded" else logging.INFO, "%s", note)
    log_notes(log, warnings)


def _levels_of_products(model: Model) -> dict[str, list[str]]:
    """The lines that a table shows for each interaction, and for each covariate that differs by age."""
    found: dict[str, list[str]] = {}
    for column in model.design.columns:
        if column.factors:
            reference = model.design.references.get(column.covariate)
            found.setdefault(column.covariate, [reference] if reference else []).append(column.level or "")
    return found


def describe(model: Model) -> FitInfo:
    records = model.records
    return {
        "program": model.spec.stan_program(),
        "model": model.spec.model_dump(mode="json"),
        "rows": records.children,
        "deaths": int(records.death.sum()),
        "excluded": model.excluded,
        "groups": {
            e.name: int(np.count_nonzero(np.bincount(e.index)))
            for e in model.effects
            if e.kind in ("level", "area", "frailty")
        },
        "levels": model.design.levels | _levels_of_products(model),
        "references": model.design.references,
        "other_references": model.design.other_references,
        "without_deaths": [column.term for column in model.design.columns if column.unbounded],
        "few_deaths": model.support.with_few_deaths(),
        "edges": model.family.edges.tolist() if isinstance(model.family, Piecewise | Discrete) else [],
    }


def predictions(
    with_effects: Callable[[int], Posterior],
    survival_at: Sequence[float],
    risks: RiskRequest | None,
    rng: np.random.Generator,
    at_estimate: Posterior | None = None,
) -> FitInfo:
    """`with_effects` gives at least so many draws of all parameters, with the groups' effects.

    For maximum likelihood, `at_estimate` has draws of the effects alone, and gives the estimates.
    """
    found: FitInfo = {}
    if len(survival_at):
        posterior, ages = with_effects(PREDICTION_DRAWS), np.array(survival_at, float)
        if posterior.model.spec.binary:
            found["calibration"] = calibration(at_estimate or posterior)
        else:
            found["survival"] = expected_survival(posterior, ages)
        if at_estimate and "survival" in found:
            curve, estimate = found["survival"], expected_survival(at_estimate, ages)["mean"]
            centre, to = 1 - np.array(curve["mean"]), 1 - np.array(estimate)
            curve |= {
                key: (1 - moved(1 - np.array(curve[key]), centre, to)).tolist()
                for key in ("mean", "lower", "upper")
            }
    if risks:
        found["risks"] = adjusted_risks(with_effects(RISK_DRAWS), risks, rng, at_estimate)
    return found
