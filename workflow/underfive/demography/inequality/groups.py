"""The risk of each group and its share of the children: of a cohort, or by DHS's synthetic cohorts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from underfive.demography.inequality.jackknife import Estimate
from underfive.demography.rates.cohorts import Histories, entering
from underfive.demography.rates.direct import rates_and_changes, rates_of
from underfive.demography.rates.spans import Span


@dataclass(frozen=True)
class Groups:
    """`risk` and `size` have a column for each group. Their first row is of all clusters, and each further
    row leaves out one."""

    names: list[str]
    risk: np.ndarray
    """Per 1,000."""
    size: np.ndarray
    """The weighted children."""
    present: np.ndarray
    """By cluster and group."""
    cases: np.ndarray
    """The unweighted children of each group."""
    least_exposed: np.ndarray

    @classmethod
    def of_cohort(cls, children: pd.DataFrame, groups: pd.Series) -> "Groups":
        """`children` has `event`, `weight` and `cluster`. All could have lived through the outcome's ages."""
        levels = pd.Categorical(groups).remove_unused_categories()
        known, count = children[levels.codes >= 0], len(levels.categories)
        cluster, clusters = pd.factorize(known["cluster"])
        cell = cluster * count + levels.codes[levels.codes >= 0]
        cases, size, deaths = (
            np.bincount(cell, weight, len(clusters) * count).reshape(-1, count)
            for weight in (None, known["weight"], known["weight"] * known["event"])
        )
        size, deaths = _without_each(size), _without_each(deaths)
        risk = 1000 * np.divide(deaths, size, out=np.full(size.shape, np.nan), where=_without_each(cases) > 0)
        return cls(
            list(map(str, levels.categories)), risk, size, cases > 0, cases.sum(axis=0), cases.sum(axis=0)
        )

    @classmethod
    def of_histories(cls, histories: Histories, span: Span, rate: str) -> "Groups":
        """A group's size is its children who enter the rate's ages in the span."""
        clusters, row = np.unique(histories.unit_cluster, return_inverse=True)
        cells, shape = (row, histories.unit_group), (len(clusters), len(histories.groups))
        estimate, by_unit = rates_and_changes(histories, span, [rate])
        changes, size, present = np.zeros(shape), np.zeros(shape), np.zeros(shape, dtype=bool)
        changes[cells], size[cells], present[cells] = by_unit[:, 0], entering(histories, span, rate), True
        risk = estimate[:, 0] + np.vstack([np.zeros(shape[1]), changes])
        table = rates_of(histories, [span], names=[rate])
        counts = (table[name].to_numpy() for name in ("cases", "least_exposed"))
        return cls(histories.groups, risk, _without_each(size), present, *counts)

    def rate(self, group: int) -> Estimate:
        return Estimate.of(self.risk[self._rows(group), group])

    def difference(self, group: int, reference: int) -> Estimate:
        risk = self.risk[self._rows(group, reference)]
        return Estimate.of(risk[:, group] - risk[:, reference])

    def ratio(self, group: int, reference: int) -> Estimate:
        risk = self.risk[self._rows(group, reference)]
        with np.errstate(divide="ignore", invalid="ignore"):
            return Estimate.of(risk[:, group] / risk[:, reference], is_ratio=True)

    def _rows(self, *groups: int) -> np.ndarray:
        return np.append(True, self.present[:, groups].any(axis=1))


def _without_each(totals: np.ndarray) -> np.ndarray:
    whole = totals.sum(axis=0)
    return np.vstack([whole, np.maximum(whole - totals, 0)])


def bands_of(score: pd.Series, weight: pd.Series, count: int) -> pd.Series:
    """At most so many groups of about equal weight, numbered from 1. Equal scores share a group."""
    by_value = weight.groupby(score).sum()
    middle = (by_value.cumsum() - by_value / 2) / by_value.sum()
    return score.map((middle * count).clip(upper=count - 1) // 1 + 1).astype("Int64").astype("category")
