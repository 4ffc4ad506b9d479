"""Kaplan-Meier, Nelson-Aalen and log-rank, from a frame with `time` and `event`.

With `design`, the columns `weight`, `cluster` and `stratum` enter too. Without it lifelines does the work,
on one row for each distinct time. It takes seconds to import, so only the functions that use it do.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from underfive.demography.design import groups_of
from underfive.demography.risk_sets import Clusters, product_limit, times_and_events
from underfive.errors import InputError


@dataclass(frozen=True)
class ChiSquare:
    statistic: float
    df: int
    p: float


def kaplan_meier(frame: pd.DataFrame, by: str | None = None, design: bool = False) -> pd.DataFrame:
    """Columns `group, time, at_risk, deaths, survival, se, lower, upper`, from time 0 to the last seen.

    The error is Greenwood's, or design-based. The 95% band is pointwise, on the log-log scale.
    """
    time, event = times_and_events(frame)
    clusters = Clusters.of(frame) if design else None
    curves = {}
    for group, rows in groups_of(frame, by).items():
        if clusters is None:
            curves[group] = _greenwood(time[rows], event[rows])
        else:
            ages = _steps(time[rows], event[rows])
            curves[group] = product_limit(*_risk_sets(time, event, rows, ages, clusters), clusters)
            curves[group].insert(0, "time", ages)
    return _stacked(curves)


def nelson_aalen(frame: pd.DataFrame, by: str | None = None) -> pd.DataFrame:
    """Columns `group, time, at_risk, deaths, hazard, lower, upper`: cumulative hazard, with a 95% band."""
    from lifelines import NelsonAalenFitter

    time, event = times_and_events(frame)
    curves = {}
    for group, rows in groups_of(frame, by).items():
        cells = _collapsed(time=time[rows], event=event[rows])
        # Smoothing would treat deaths at one reported age as if they came one after another.
        fit = NelsonAalenFitter(nelson_aalen_smoothing=False)
        with np.errstate(divide="ignore", invalid="ignore"):
            fit.fit(cells["time"], cells["event"], weights=cells["count"])
        curve = _counts(fit.event_table).assign(hazard=fit.cumulative_hazard_.to_numpy()[:, 0])
        curve[["lower", "upper"]] = np.nan_to_num(fit.confidence_interval_.to_numpy())
        curves[group] = curve[curve["time"].isin(_steps(time[rows], event[rows]))]
    return _stacked(curves)


def log_rank(frame: pd.DataFrame, by: str, design: bool = False) -> ChiSquare:
    """The test that all levels of `by` share one curve. With `design`, its variance is design-based."""
    time, event = times_and_events(frame)
    groups = list(groups_of(frame, by).values())
    known = frame[by].notna().to_numpy()
    if len(groups) < 2 or not event[known].any():
        return ChiSquare(np.nan, 0, np.nan)
    if design:
        return _design_log_rank(time, event, groups, Clusters.of(frame))

    from lifelines.statistics import multivariate_logrank_test

    cells = _collapsed(time=time[known], event=event[known], group=np.argmax(groups, axis=0)[known])
    test = multivariate_logrank_test(cells["time"], cells["group"], cells["event"], weights=cells["count"])
    return ChiSquare(float(test.test_statistic), len(groups) - 1, float(test.p_value))


def _steps(time: np.ndarray, event: np.ndarray) -> np.ndarray:
    return np.unique([0, *np.unique(time[event]), time.max()])


def _collapsed(**columns: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(columns).value_counts(sort=False).reset_index()


def _counts(events: pd.DataFrame) -> pd.DataFrame:
    columns = {"time": events.index, "at_risk": events["at_risk"], "deaths": events["observed"]}
    return pd.DataFrame({name: values.to_numpy(float) for name, values in columns.items()})


def _stacked(curves: dict[str, pd.DataFrame]) -> pd.DataFrame:
    if not curves:
        raise InputError("The covariate that the curves are split by is blank for every child.")
    return pd.concat(curves, names=["group"]).reset_index(level="group").reset_index(drop=True)


def _greenwood(time: np.ndarray, event: np.ndarray) -> pd.DataFrame:
    from lifelines import KaplanMeierFitter

    cells = _collapsed(time=time, event=event)
    fit = KaplanMeierFitter().fit(cells["time"], cells["event"], weights=cells["count"])
    curve = _counts(fit.event_table).assign(survival=fit.survival_function_.to_numpy()[:, 0])
    survivors = (curve["at_risk"] - curve["deaths"]).replace(0, np.inf)
    curve["se"] = curve["survival"] * np.sqrt((curve["deaths"] / curve["at_risk"] / survivors).cumsum())
    curve[["lower", "upper"]] = fit.confidence_interval_.to_numpy()
    return curve[curve["time"].isin(_steps(time, event))]


def _risk_sets(
    time: np.ndarray, event: np.ndarray, rows: np.ndarray, ages: np.ndarray, clusters: Clusters
) -> tuple[np.ndarray, np.ndarray]:
    reached = np.searchsorted(ages, time, side="right")
    return clusters.tally(rows & event, reached - 1, len(ages)), clusters.remaining(rows, reached, len(ages))


def _design_log_rank(
    time: np.ndarray, event: np.ndarray, groups: list[np.ndarray], clusters: Clusters
) -> ChiSquare:
    known = np.any(groups, axis=0)
    ages = np.unique(time[known & event])
    deaths, at_risk = _risk_sets(time, event, known, ages, clusters)
    exposed = np.maximum(at_risk.sum(axis=0), np.finfo(float).tiny)
    hazard = deaths.sum(axis=0) / exposed
    excess = deaths - hazard * at_risk
    columns = []
    for rows in groups[1:]:
        own_deaths, own_risk = _risk_sets(time, event, rows, ages, clusters)
        columns.append(
            (own_deaths - hazard * own_risk).sum(axis=1) - excess @ (own_risk.sum(axis=0) / exposed)
        )
    scores = np.column_stack(columns)
    deviations, total = clusters.deviations(scores), scores.sum(axis=0)
    variance = deviations.T @ deviations
    df = int(np.linalg.matrix_rank(variance, hermitian=True))
    statistic = float(total @ np.linalg.pinv(variance, hermitian=True) @ total) if df else np.nan
    return ChiSquare(statistic, df, float(chdtrc(df, statistic)))
