"""Survey weights in a model with groups: the pseudo-likelihood of Rabe-Hesketh and Skrondal (2006).

Take a cluster of 20 children who all have the weight 3. It stands for three clusters of 20 children, and not
for one of 60. So its likelihood, with its effect integrated out, counts three times, and each child counts
once within it. A group that is larger than the clusters, such as a state, was not sampled and counts once.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from underfive.errors import InputError
from underfive.language import say
from underfive.models.data.columns import within
from underfive.models.data.effects import Effect
from underfive.models.data.records import Records, rounded
from underfive.models.spec import ModelSpec, WeightScaling
from underfive.notes import Note
from underfive.tabular.values import numbers, refuse

_CLUSTERS_OF_A_LARGE_GROUP = 4
"""On average. Scaling the weights within districts of one or two clusters would leave nothing of them."""
_NEAR_ONE = (0.5, 2)
"""Unscaled weights within groups bias a variance unless their mean is in this range."""


def was_sampled(effect: Effect, cluster: np.ndarray) -> bool:
    """Whether each of the effect's groups was sampled whole, within one primary sampling unit."""
    return effect.kind in ("level", "frailty") and within(effect.index, cluster)


def large_groups(effects: Sequence[Effect], cluster: np.ndarray) -> Effect | None:
    """Of the groupings with effects that are made of several whole clusters, the one with the most groups."""
    found = [
        effect
        for effect in effects
        if effect.kind in ("level", "frailty", "area")
        and within(cluster, effect.index)
        and cluster.max() + 1 >= _CLUSTERS_OF_A_LARGE_GROUP * len(np.unique(effect.index))
    ]
    return max(found, key=lambda effect: effect.size, default=None)


def _divisor(weight: np.ndarray, group: np.ndarray, share: np.ndarray, scaling: WeightScaling) -> np.ndarray:
    """For each row: what makes its group's weights add up to the group's effective size, or else its size.

    These are methods 1 and 2 of Pfeffermann et al. (1998). By `share`, a child's rows count as one.
    """
    power = 2 if scaling == "effective" else 1
    above, below = (np.bincount(group, share * weight**p)[group] for p in (power, power - 1))
    return np.asarray(above / below)


def _own_weight(table: pd.DataFrame, column: str, effect: Effect, grouping: str) -> np.ndarray:
    weight, by_group = numbers(table[column]), np.zeros(effect.size)
    by_group[effect.index] = weight
    refuse(table[column], weight < 0, "A weight cannot be negative.")
    remedy = f"It is the weight of {grouping!r}, so all rows of one {grouping!r} need the same value."
    refuse(table[column], by_group[effect.index] != weight, remedy)
    return weight


def weigh(
    table: pd.DataFrame, spec: ModelSpec, records: Records, effects: Sequence[Effect], cluster: np.ndarray
) -> tuple[Records, list[Effect]]:
    """The records and the sampled groups, each with its weight in the likelihood."""
    if not spec.child_weight:
        return records, list(effects)
    share = 1 / np.bincount(records.subject)[records.subject]
    weight, stages, sampled = numbers(table[spec.child_weight]), [], []
    for position, effect in enumerate(effects):  # An inner level comes before the outer one.
        grouping = effect.column(spec)
        column = spec.level_weights.get(grouping)
        own = _own_weight(table, column, effect, grouping) if column else None
        if not was_sampled(effect, cluster):
            if own is not None and np.ptp(own):
                raise InputError(
                    f"{column!r} weights the groups of {grouping!r}, but such a group holds several sampling "
                    f"clusters. If these groups were sampled, give {grouping!r} as the `cluster`. If they "
                    "were not, leave out their weight."
                )
            continue
        divisor = _divisor(weight, effect.index, share, spec.weight_scaling)
        if own is not None and spec.weight_scaling == "none":
            divisor = own
        stages.append(rounded(weight / divisor))
        weight = divisor if own is None else own
        sampled.append(position)

    large = large_groups(effects, cluster) if spec.weight_scaling != "none" else None
    pool = large.index if large else np.zeros(len(records), dtype=int)
    weight = rounded(weight / _divisor(weight, pool, share, "effective"))
    weighted = list(effects)
    for position, stage in zip(sampled[::-1], stages[::-1], strict=True):
        by_group = np.zeros(effects[position].size)
        by_group[effects[position].index] = weight
        weighted[position] = replace(effects[position], weight=by_group)
        weight = weight * stage
    return replace(records, weight=weight), weighted


def unscaled_warnings(spec: ModelSpec, records: Records, effects: Sequence[Effect]) -> list[Note]:
    """Without scaling, a weight of 5 within a group is read as five children who share its effect."""
    sampled = [effect for effect in effects if effect.weight is not None]
    if spec.weight_scaling != "none" or not sampled:
        return []
    mean = float(np.mean(records.weight / sampled[-1].weights[sampled[-1].index]))
    if _NEAR_ONE[0] < mean < _NEAR_ONE[1]:
        return []
    text = say(
        "The weights within groups are not scaled, so each child counts as {mean:,.3g} children "
        "of its group. This biases the variance. Leave `weight_scaling` at its default, unless "
        "you must match another program.",
        mean=mean,
    )
    return [Note(text, "unscaled_weights", audience="run")]
