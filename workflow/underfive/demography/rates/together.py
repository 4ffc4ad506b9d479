"""The birth histories of several surveys as one, for their rates together."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from underfive.demography.rates.cohorts import Histories
from underfive.demography.rates.groups import crossed, groups_by
from underfive.demography.rates.histories import usable_histories
from underfive.demography.rates.spans import Span
from underfive.dhs.catalogue import Catalogue
from underfive.dhs.pooling.own_codes import apart_by_country
from underfive.dhs.pooling.weights import pooled_weights
from underfive.dhs.records import Records
from underfive.dhs.scope import Scope
from underfive.language import marked_as

ALL_SURVEYS = marked_as("label", "All surveys")


def pooled_histories(
    surveys: Mapping[str, Records],
    names: Sequence[str],
    catalogue: Catalogue,
    spans: Sequence[Span],
    scope: Scope,
    by_day: bool = False,
) -> Histories:
    """By the groups of `names`. Its notes are those on the pooling alone."""
    columns = {label: groups_by(records, names, catalogue)[0] for label, records in surveys.items()}
    read, notes = {label: records.read for label, records in surveys.items()}, []
    for position, name in enumerate(names):
        of_name = {label: own[position] for label, own in columns.items()}
        apart, found = apart_by_country(of_name, read, name, catalogue[name])
        notes += found
        for label, column in apart.items():
            columns[label][position] = column
    parts = {
        label: usable_histories(records, crossed(columns[label]) if names else None, spans, by_day)
        for label, records in surveys.items()
    }
    counted = {label: _born_in(spans, records) for label, records in surveys.items()}
    factors, rule = pooled_weights(surveys, counted, scope)

    groups = list(dict.fromkeys(group for part in parts.values() for group in part.groups))
    group, cluster, clusters = [], [], 0
    covered = np.tile([0, np.inf], (len(groups), 1))
    for part in parts.values():
        positions = np.array([groups.index(name) for name in part.groups])
        group.append(positions[part.unit_group[part.unit]])
        cluster.append(clusters + part.unit_cluster[part.unit])
        clusters += part.unit_cluster.max() + 1
        covered[positions, 0] = np.maximum(covered[positions, 0], part.covered[:, 0])
        covered[positions, 1] = np.minimum(covered[positions, 1], part.covered[:, 1])
    unit, keys = pd.factorize(np.concatenate(group) * clusters + np.concatenate(cluster), sort=True)
    days = [part.day_of_death for part in parts.values() if part.day_of_death is not None]
    return Histories(
        months_ago=np.concatenate([part.months_ago for part in parts.values()]),
        interview=np.concatenate([part.interview for part in parts.values()]),
        age_at_death=np.concatenate([part.age_at_death for part in parts.values()]),
        weight=np.concatenate([part.weight * factors[label] for label, part in parts.items()]),
        unit=unit,
        unit_group=keys // clusters,
        unit_cluster=keys % clusters,
        groups=groups,
        covered=covered,
        notes=[rule, *notes],
        day_of_death=np.concatenate(days) if by_day else None,
    )


def _born_in(spans: Sequence[Span], records: Records) -> np.ndarray:
    interview = records.read.data["v008"].to_numpy()
    months_ago = interview - records.read.data["b3"].to_numpy()
    born = np.any([span.holds(months_ago, interview) for span in spans], axis=0)
    return np.asarray(born & records.kept)
