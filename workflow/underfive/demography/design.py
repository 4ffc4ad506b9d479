"""Sampling variance under a stratified cluster design, by linearisation."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from underfive.dhs.identifiers import lone_strata_note
from underfive.dhs.sample_rules import STRATUM_CLUSTERS
from underfive.errors import InputError
from underfive.language import marked_as, say_count
from underfive.notes import Note

Z95 = 1.959963984540054
"""The normal quantile of a 95% interval."""
EVERYONE = marked_as("label", "All")


def design_covariance(
    scores: ArrayLike, cluster: ArrayLike, stratum: ArrayLike, sampled: ArrayLike | None = None
) -> np.ndarray:
    """The covariance of the column totals of `scores`, whose rows are already weighted.

    Clusters are taken as drawn with replacement within strata. A stratum with one cluster is centred on
    the mean of all clusters. For a subpopulation, keep every row and set the others' scores to zero;
    or give in `sampled` how many clusters each row's stratum has in the whole survey.
    """
    deviations = design_deviations(scores, cluster, stratum, sampled)
    return deviations.T @ deviations


def sample_covariance(scores: ArrayLike, frame: pd.DataFrame) -> np.ndarray:
    """`design_covariance` by the columns that a sample has."""
    return design_covariance(scores, frame["cluster"], frame["stratum"], frame.get(STRATUM_CLUSTERS))


def design_deviations(
    scores: ArrayLike, cluster: ArrayLike, stratum: ArrayLike, sampled: ArrayLike | None = None
) -> np.ndarray:
    """Rows whose sums of squares and products are `design_covariance`.

    There is one for each cluster, and then one for each stratum that has clusters without any row.
    """
    values = np.asarray(scores, dtype=float)
    unit, strata = sampling_units(cluster, stratum)
    totals = _sum_by(values.reshape(len(unit), -1), unit, len(strata))
    size = clusters_by_stratum(unit, strata, sampled)[:, None]
    empty = size - np.bincount(strata)[:, None]
    centres = np.where(size > 1, _sum_by(totals, strata, len(size)) / size, totals.sum(axis=0) / size.sum())
    factor = np.sqrt(size / np.maximum(size - 1, 1))
    of_empty = (-centres * factor * np.sqrt(empty))[empty[:, 0] > 0]
    return np.vstack([(totals - centres[strata]) * factor[strata], of_empty])


def clusters_by_stratum(unit: np.ndarray, strata: np.ndarray, sampled: ArrayLike | None) -> np.ndarray:
    """`unit` and `strata` are those of `sampling_units`."""
    size = np.bincount(strata)
    if sampled is not None:
        np.maximum.at(size, strata[unit], np.asarray(sampled, dtype=int))
    return size


def sampling_units(cluster: ArrayLike, stratum: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """The cluster of each row and the stratum of each cluster, counted from zero.

    Cluster 1 of one stratum is not cluster 1 of another.
    """
    clusters, strata = (pd.factorize(pd.Series(values))[0] for values in (cluster, stratum))
    if not len(clusters) or clusters.min() < 0 or strata.min() < 0:
        raise InputError(
            "Design-based errors need a cluster and a stratum for every row, and some are blank."
        )
    span = clusters.max() + 1
    unit, keys = pd.factorize(strata * span + clusters)
    return unit, keys // span


def degrees_of_freedom(cluster: ArrayLike, stratum: ArrayLike) -> int:
    """Clusters less strata."""
    _, strata = sampling_units(cluster, stratum)
    return int(len(strata) - strata.max() - 1)


def lone_strata(cluster: ArrayLike, stratum: ArrayLike) -> list:
    """The strata that have one cluster."""
    _, strata = sampling_units(cluster, stratum)
    return pd.unique(pd.Series(stratum))[np.bincount(strata) == 1].tolist()


def design_notes(
    cluster: ArrayLike, stratum: ArrayLike, sampled: ArrayLike | None = None, variable: str = "stratum"
) -> list[Note]:
    """What to print under a table of design-based results.

    A sample, which has `sampled`, has numbered its strata anew. Its own notes name those with one cluster.
    """
    unit, strata = sampling_units(cluster, stratum)
    size = clusters_by_stratum(unit, strata, sampled)
    text = say_count(
        "The design has {clusters:,} clusters in one stratum.",
        "The design has {clusters:,} clusters in {count:,} strata.",
        len(size),
        clusters=size.sum(),
    )
    notes: list[str] = [text]
    if sampled is None and (lone := sorted(map(str, lone_strata(cluster, stratum)), key=_by_number)):
        notes.append(lone_strata_note(lone, variable))
    return [Note(text, "design", audience="table") for text in notes]


def sample_design_notes(frame: pd.DataFrame) -> list[Note]:
    return design_notes(frame["cluster"], frame["stratum"], frame.get(STRATUM_CLUSTERS))


def _by_number(name: str) -> tuple[int, str]:
    """Puts 32 before 100, and both before any word."""
    return (len(name) if name.isdecimal() else 1000), name


def unit_weights(frame: pd.DataFrame, weighted: bool = True) -> np.ndarray:
    """The `weight` column scaled to a mean of one, so that its unit never matters; or ones."""
    if not weighted or frame.empty:
        return np.ones(len(frame))
    weights = frame["weight"].to_numpy(float)
    if not (np.isfinite(weights).all() and weights.min() >= 0 and weights.max() > 0):
        raise InputError(
            "The column `weight` must hold numbers of zero or more, not all zero, and no blanks."
        )
    return weights / weights.mean()


def _sum_by(values: np.ndarray, group: np.ndarray, count: int) -> np.ndarray:
    if len(group) == count and (group == np.arange(count)).all():
        return values
    return np.array([np.bincount(group, column, count) for column in values.T]).reshape(-1, count).T


def groups_of(frame: pd.DataFrame, by: str | None) -> dict[str, np.ndarray]:
    """Which rows each level of `by` holds, in the order of its categories. Blanks belong to none."""
    if by is None:
        return {EVERYONE: np.ones(len(frame), dtype=bool)}
    values = pd.Categorical(frame[by]).remove_unused_categories()
    return {str(level): np.asarray(values.codes == code) for code, level in enumerate(values.categories)}
