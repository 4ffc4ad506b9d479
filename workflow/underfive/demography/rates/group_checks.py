"""What the rates need of a grouping: that survival did not decide it, and that it spans the period."""

import numpy as np

from underfive.dhs.covariates.survival import LAST_BIRTH_ONLY, variable_depends_on_survival
from underfive.dhs.identifiers import collected
from underfive.dhs.survey import Survey
from underfive.errors import InputError
from underfive.language import joined, label, say
from underfive.notes import Note

_ENOUGH = 20
_MONTHS = 600


def biased_groups(source: str, name: str, why: str) -> InputError:
    return InputError(
        f"{source} cannot give rates by {name}: {why}. Group by something that was fixed at birth and is "
        "known for living and dead children alike, such as sex or residence."
    )


def covered_months(months_ago: np.ndarray, group: np.ndarray, groups: int) -> np.ndarray:
    """By group, the months before the interview at which its births start and stop abruptly; else 0 and inf.

    The births of young mothers thin out towards the past, and none is missing. Those that a question was
    asked about stop at once.
    """
    grouped = group >= 0
    months = np.minimum(months_ago[grouped], _MONTHS - 1).astype(int)
    counts = np.bincount(group[grouped] * _MONTHS + months, minlength=groups * _MONTHS).reshape(groups, -1)
    start, stop = _edges(counts.sum(axis=0))
    own = np.array([_edges(row) for row in counts])
    return np.column_stack([np.maximum(own[:, 0], start), np.minimum(own[:, 1], stop)])


def _edges(counts: np.ndarray) -> tuple[float, float]:
    """A few strays beyond an edge do not hide it, and chance may leave its last months empty."""
    total = counts.sum()
    first, last = np.searchsorted(counts.cumsum(), [0.005 * total, 0.995 * total])
    span = last - first + 1
    usual = total * min(12 / span, 1)
    dense = max(_ENOUGH, 0.5 * usual + np.sqrt(usual))
    grace = 1 + np.ceil(0.005 * span + 5 * span / total)
    return (
        first - grace if counts[first : first + 12].sum() >= dense else 0,
        last + grace if counts[max(last - 11, 0) : last + 1].sum() >= dense else np.inf,
    )


def survival_notes(survey: Survey, group: np.ndarray, names: list[str], name: str, months: int) -> list[Note]:
    """Stop if being in a group depends on survival, among the births of the last `months`."""
    data = survey.data
    if why := variable_depends_on_survival(name):
        raise biased_groups(survey.source, name, why)
    ago = (data["v008"] - data["b3"]).to_numpy()
    recent = ago <= np.clip(months, ago[group >= 0].min(), ago[group >= 0].max())
    group, ago, dead = group[recent], ago[recent], data["b5"].to_numpy()[recent] == 0
    known = group >= 0
    for rows, who in ((dead, "dead"), (~dead, "living")):
        if not known[rows].any() and rows.sum() * known.sum() >= _ENOUGH / 2 * (~rows).sum():
            raise biased_groups(survey.source, name, f"it is blank for every {who} child")
    if collected(survey, "bidx"):
        # Only births as recent as most of those with a value can show that earlier ones were not asked about.
        earlier = (data["bidx"].to_numpy()[recent] > 1) & (ago <= np.quantile(ago[known], 0.9))
        expected = earlier.sum() * known.mean()
        if expected >= _ENOUGH and known[earlier].sum() < 0.02 * expected:
            raise biased_groups(survey.source, name, LAST_BIRTH_ONLY)

    births, deaths = (np.bincount(group[rows], minlength=len(names)) for rows in (known, known & dead))
    if (doomed := (births >= _ENOUGH) & (deaths > 0.95 * births)).any():
        raise biased_groups(survey.source, name, f'nearly every child in "{names[doomed.argmax()]}" is dead')
    notes = []
    if (spared := (deaths == 0) & (births * dead.mean() >= _ENOUGH)).any():
        text = say(
            'No child died in "{group}" of {name}, among {count:,} births. '
            "Check that a child need not be alive to be in this group.",
            group=label(names[spared.argmax()]),
            name=name,
            count=births[spared.argmax()],
        )
        notes.append(Note(text, "no_deaths", name, "run"))
    return [*notes, *_blank_notes(known, dead, name)]


def _blank_notes(known: np.ndarray, dead: np.ndarray, name: str) -> list[Note]:
    """Births without a group are doubtful if their mortality is far from that of the others."""
    if known.all():
        return []
    text = say(
        "{count:,} of {total:,} births have no value of {name} and are in no group.",
        count=(~known).sum(),
        total=len(known),
        name=name,
    )
    inside, outside = dead[known].mean(), dead[~known].mean()
    error = np.sqrt(dead.var() * (1 / known.sum() + 1 / (~known).sum()))
    lost = max((dead & ~known).sum() / max(dead.sum(), 1), (~known).mean())
    if lost > 0.1 and abs(inside - outside) > 4 * error and max(inside, outside) > 2 * min(inside, outside):
        doubt = say(
            "Of them {outside:.0f}% are dead, against {inside:.0f}% of the others. If the "
            "child's survival decided whether there is a value, the rates are biased.",
            outside=100 * outside,
            inside=100 * inside,
        )
        return [Note(joined([text, doubt]), "blank_by_survival", name, "run")]
    return [Note(text, "ungrouped", name)]
