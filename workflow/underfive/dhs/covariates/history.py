"""Quantities computed from the birth history, which the catalogue can name as sources."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from underfive.dhs.catalogue import PROVIDERS
from underfive.dhs.codes import plain
from underfive.dhs.identifiers import collected, mothers
from underfive.dhs.survey import Survey
from underfive.dhs.survival import months_since_birth
from underfive.language import listed, say
from underfive.notes import Note

_STOPPED_AT_UNKNOWN_AGE = 93
_TOLERATED_SHARE = 0.1
_NO_ANSWER = 9
_SKILLED = re.compile(
    r"doctor|physician|obstetric|gyna?ecolog|nurse|midwi[fv]e|\banm\b|\blhv\b|lady health visitor"
    r"|clinical officer|medical (?:officer|assistant)|medecin|infirmi|sage femme|medico"
    r"|enfermeir|enfermera|obstetr"
)
_UNSKILLED = re.compile(
    r"tradition|tradicional|village|community|communautaire|untrained|unqualified|\baide?s?\b"
)
"""Words of providers' labels, in DHS's four languages. A village doctor is not skilled."""


class NotRecorded(Exception):
    """The survey has the variable, but not what this quantity needs of it. The argument says why."""


def exact_age_at_birth(survey: Survey) -> pd.Series:
    return (survey.data["b3"] - survey.data["v011"]) / 12


def completed_age_at_birth(survey: Survey) -> pd.Series:
    return np.floor(exact_age_at_birth(survey))


def delivery_order(survey: Survey) -> pd.Series:
    """Birth order as DHS tabulates it: all children of a multiple birth share the first one's."""
    if survey.has_stillbirths:  # Its reader has done this.
        return survey.data["bord"]
    return survey.data["bord"] - (survey.data["b0"] - 1).clip(lower=0)


def months_since_delivery(survey: Survey) -> pd.Series:
    """The preceding birth interval, with 0 for every child of a first delivery."""
    interval = survey.data["b11"]
    return interval.where(interval > 0).mask(delivery_order(survey) == 1, 0)


def previous_delivery_dead(survey: Survey) -> pd.Series:
    """1 if a child of the previous delivery died before this birth; blank if the file lacks that delivery."""
    data = survey.data
    died = (data["b3"] + data["b7"]).where(data["b5"] == 0, np.inf)
    births = pd.DataFrame({"mother": mothers(survey), "born": data["b3"], "died": died})
    deliveries = births.groupby(["mother", "born"])["died"].min()
    previous = deliveries.groupby("mother").shift().rename("previous_died")
    previous_died = births.join(previous, on=["mother", "born"])["previous_died"]
    dead = (previous_died < births["born"]).astype(float).where(previous_died.notna())
    return dead.mask(delivery_order(survey) == 1, 0)


def _breastfeeding_of_those_who_lived(survey: Survey, months: int) -> pd.Series:
    data = survey.data
    if (data["m5"] == _STOPPED_AT_UNKNOWN_AGE).sum() > _TOLERATED_SHARE * data["m5"].count():
        raise NotRecorded(say("this survey does not record how long a weaned child was breastfed (m5 is 93)"))
    lived = data["b7"].where(data["b5"] == 0, months_since_birth(data))
    return data["m5"].where(lived >= months)


def breastfeeding_past_first_month(survey: Survey) -> pd.Series:
    """Months of breastfeeding, for children who lived at least one month."""
    return _breastfeeding_of_those_who_lived(survey, 1)


def breastfeeding_of_survivors(survey: Survey) -> pd.Series:
    """Months of breastfeeding, for children who lived at least five months."""
    return _breastfeeding_of_those_who_lived(survey, 5)


def newborn_check(survey: Survey) -> pd.Series:
    """1 if the baby was checked after the birth (`m70`) or before leaving the facility (`m74`), else 0."""
    later = survey.data["m70"]
    if "m74" not in survey.data:
        return later
    before_discharge = survey.data["m74"]
    return later.fillna(before_discharge).mask(before_discharge == 1, 1)


def _providers(survey: Survey) -> tuple[list[str], bool]:
    """The variables of the skilled providers, and whether their labels showed that."""
    words = {
        name: plain(survey.variable_labels.get(name, "")) for name in PROVIDERS if collected(survey, name)
    }
    skilled = [name for name, text in words.items() if _SKILLED.search(text) and not _UNSKILLED.search(text)]
    return skilled or [name for name in ("m3a", "m3b") if name in words], bool(skilled)


def skilled_provider(survey: Survey) -> pd.Series:
    """1 if a doctor, nurse or midwife assisted, 0 if none did, and 9 if an answer is missing."""
    answers = survey.data[_providers(survey)[0]]
    skilled = (answers == 1).any(axis=1).astype(float)
    return skilled.mask((skilled == 0) & (answers > 1).any(axis=1), _NO_ANSWER).mask(
        answers.isna().all(axis=1)
    )


def providers_note(survey: Survey) -> Note:
    chosen, by_label = _providers(survey)
    if not by_label:
        text = say(
            "No label says who the providers m3a to m3m are, so {variables} count as skilled. "
            "Each country has its own list: check the survey's report, and define the covariate "
            "if it differs.",
            variables=listed(chosen),
        )
        return Note(text, "providers", audience="run")
    named = ", ".join(
        f"{survey.variable_labels[name].rpartition(':')[2].strip()} ({name})" for name in chosen
    )
    return Note(
        say("By their labels, these providers count as skilled: {providers}.", providers=named),
        "providers",
        audience="table",
    )


COMPUTE: dict[str, Callable[[Survey], pd.Series]] = {
    function.__name__: function
    for function in (
        exact_age_at_birth,
        completed_age_at_birth,
        delivery_order,
        months_since_delivery,
        previous_delivery_dead,
        breastfeeding_past_first_month,
        breastfeeding_of_survivors,
        newborn_check,
        skilled_provider,
    )
}
