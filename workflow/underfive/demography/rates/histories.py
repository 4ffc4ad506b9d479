"""What the rates need of the records: whole histories that reach far enough back, with the dead in them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from underfive.conditions.evaluation import undecided_note
from underfive.demography.rates.calendar import interviews, period_notes
from underfive.demography.rates.cohorts import SEGMENTS, Histories, supported
from underfive.demography.rates.group_checks import covered_months, survival_notes
from underfive.demography.rates.spans import Span, Window, in_words
from underfive.dhs.identifiers import WEIGHT_UNIT, cluster_variables
from underfive.dhs.read import require
from underfive.dhs.records import Records, checked
from underfive.dhs.selection import doubt_notes, selection_notes
from underfive.dhs.subpopulation import OPEN_CONDITION
from underfive.dhs.survey import Survey
from underfive.dhs.survival import day_of_death, months_since_birth, unknown_day_notes
from underfive.errors import InputError
from underfive.language import label, marked_as, say, say_as
from underfive.notes import Note

TOTAL = marked_as("label", "Total")
_FULL_HISTORY_MONTHS, _CALENDAR_MONTHS = 300, 60
_REMEDY = "Use the whole births recode (BR) or women's recode (IR) of the survey."


def usable_histories(
    survey: Survey | Records, groups: pd.Series | None, spans: Sequence[Span], by_day: bool = False
) -> Histories:
    """The checked births, if the survey and the groups can give rates for these windows. `by_day` keeps the
    day of each death in the first month."""
    records = with_histories(survey)
    usable, interview = records.usable, interviews(records)
    of_periods = period_notes(spans, interview, usable.source)
    reach = {span.name: span.reach(interview) for span in spans}
    earliest = max(reach, key=lambda name: reach[name].start)
    needed = reach[earliest].start + SEGMENTS[-1][1]
    if usable.has_stillbirths:
        _refuse_beyond_calendar(usable, earliest, reach[earliest])
    else:
        _refuse_partial_histories(records, earliest, needed)
    data = usable.data
    asked = records.asked[records.kept]
    of_subpopulation = _subpopulation_notes(records, needed)
    levels = _levels(groups, records)
    grouped = levels.codes >= 0
    if not grouped.any():
        raise InputError(f"No birth in {usable.source} is in a group. Choose another variable to group by.")
    names = [f"{name:.12g}" if isinstance(name, float) else str(name) for name in levels.categories]
    group = levels.codes.astype(np.int64)

    # DHS's perinatal table takes completed months where a pregnancy history has them.
    months_ago = (
        months_since_birth(data) if usable.has_stillbirths else data["v008"] - data["b3"]
    ).to_numpy()
    covered = covered_months(months_ago, group, len(names))
    name = None if groups is None else str(groups.name or "the grouping")
    notes = [*records.notes, *doubt_notes(records), *of_periods, *of_subpopulation]
    if name is not None:
        within = usable if asked.all() else replace(usable, data=data[asked])
        notes += survival_notes(within, group[asked], names, name, needed)
    notes += _coverage_notes(covered, reach, names, name, usable)
    days = day_of_death(data)[grouped] if by_day else None
    if days is not None:
        born = np.any([span.holds(months_ago, interview) for span in spans], axis=0)[grouped]
        notes += unknown_day_notes(
            days[born], usable.source, say("Such a death counts as neither early nor late.")
        )

    cluster, clusters = pd.factorize(data[cluster_variables(usable)[0]].to_numpy()[grouped], sort=True)
    unit, keys = pd.factorize(group[grouped] * len(clusters) + cluster, sort=True)
    return Histories(
        months_ago=months_ago[grouped],
        interview=interview[grouped],
        age_at_death=np.where(data["b5"] == 0, data["b7"], np.inf)[grouped],
        weight=data["v005"].to_numpy()[grouped] / WEIGHT_UNIT,
        unit=unit,
        unit_group=keys // len(clusters),
        unit_cluster=keys % len(clusters),
        groups=names,
        covered=covered,
        notes=notes,
        day_of_death=days,
    )


def years_covered(records: Records, groups: pd.Series, most: int) -> int:
    """For how many whole years before the survey, from 1 to `most`, the births have a group."""
    data = records.usable.data
    known = groups.reindex(data.index).notna().to_numpy() & records.asked[records.kept]
    if not known.any():
        return most
    stop = covered_months((data["v008"] - data["b3"]).to_numpy(), np.where(known, 0, -1), 1)[0, 1]
    return max(int(min(stop, 12 * most) // 12), 1)


def _levels(groups: pd.Series | None, records: Records) -> pd.Categorical:
    """Of the usable births. Those outside the subpopulation are in no group."""
    if groups is None:
        levels = pd.Categorical.from_codes(np.zeros(len(records.kept), dtype=np.int8), [TOTAL])
    else:
        levels = pd.Categorical(groups.reindex(records.read.data.index))
    levels = pd.Categorical.from_codes(np.where(records.asked, levels.codes, -1), levels.categories)
    return levels[records.kept] if groups is None else levels[records.kept].remove_unused_categories()


def _subpopulation_notes(records: Records, months: int) -> list[Note]:
    """Stop if survival decides who meets the condition. Otherwise count those who are left out."""
    source, notes, left = records.read.source, [], records.kept
    for note in records.findings:
        if note.kind == "selected_by_survival":
            raise InputError(
                f"{source} cannot give these rates. {note} Use a condition that was fixed at birth."
            )
    if not records.asked.any():
        raise InputError(
            f"No birth of {source} is left: {' or '.join(records.outside)}. Check the condition."
        )
    if records.condition is not None:
        met = records.condition[records.kept].astype("Int64").fillna(-1).to_numpy(int)
        sides: list[str] = [say_as("condition", "not met"), say_as("condition", "met")]
        found = survival_notes(records.usable, met, sides, say("the condition"), months)
        notes += [note for note in found if note.kind != "ungrouped"]
    for reason, outside in records.outside.items():
        lost, left = int((left & outside).sum()), left & ~outside
        if reason == OPEN_CONDITION:
            notes += undecided_note(lost, "births")
        elif lost:
            notes.append(
                Note(
                    say(
                        "{count:,} of {total:,} births are left out ({reason}).",
                        count=lost,
                        total=records.kept.sum(),
                        reason=label(reason, "reason"),
                    ),
                    "outside",
                )
            )
    return notes


def refuse_children_recode(survey: Survey) -> None:
    if survey.unit != "births" or survey.recode == "KR":
        raise InputError(
            f"{survey.source} holds only recent births, as a children's recode (KR) does. DHS's rates also "
            "need the children born before the period, who live their older ages in it. Use the births "
            "recode (BR) or the women's recode (IR) of the same survey."
        )


def with_histories(given: Survey | Records) -> Records:
    """The checked records, if they are birth histories with all that the rates need."""
    refuse_children_recode(given.read if isinstance(given, Records) else given)
    records = checked(given)
    survey = records.read
    require(survey, ("v005", "v008", "b3", "b5"), say("mortality rates"))
    if (survey.data["b5"] == 0).any():
        require(survey, ("b7",), say("mortality rates"))
    if not records.kept.any():
        raise InputError(" ".join([f"No birth in {survey.source} is usable.", *records.findings]))
    return records


def _refuse_beyond_calendar(survey: Survey, name: str, reach: Window) -> None:
    if survey.recode != "GR" and reach.start > _CALENDAR_MONTHS:
        raise InputError(
            f"{survey.source} cannot give stillbirths for {in_words(name)}, since its calendar "
            "covers only the "
            "last five years. Ask for at most five years in all."
        )


def _refuse_partial_histories(records: Records, earliest: str, needed: int) -> None:
    survey = records.read
    data = records.usable.data
    faults = selection_notes(records, needed)
    if faults or not (data["b5"] == 0).any():
        fault = faults[0] if faults else "No child in the file is dead (b5)."
        raise InputError(f"{survey.source} cannot give mortality rates. {fault} {_REMEDY}")
    oldest = (data["v008"] - data["b3"]).max()
    # A month's grace, since an extract of "the last ten years" usually stops at 119 months.
    if oldest < min(needed - 1, _FULL_HISTORY_MONTHS):
        raise InputError(
            f"The births in {survey.source} go back {oldest:.0f} months, but rates for {in_words(earliest)} "
            f"need those of the last {needed}. Use the full birth histories, or "
            "fewer years."
        )


def _coverage_notes(
    covered: np.ndarray, reach: dict[str, Window], names: list[str], grouping: str | None, survey: Survey
) -> list[Note]:
    """Rates are given only for the windows and ages that a group's births cover."""
    possible = np.stack([supported(covered, window) for window in reach.values()])
    possible = possible[..., :1] if survey.has_stillbirths else possible
    short = np.flatnonzero(~possible.all(axis=(0, 2)))
    if not len(short):
        return []
    first, last = covered[short[0]]
    late = first > 12
    what = say("The births with a value of {name}", name=grouping) if grouping else say("The births")
    if len(short) < len(names) or np.ptp(covered[:, 0]) > 12:
        what = say('The births in the group "{group}" of {name}', group=label(names[short[0]]), name=grouping)
    if late:
        fact = say(
            "{births} are only those of {years:.0f} or more years before the survey",
            births=what,
            years=first / 12,
        )
    else:
        fact = say("{births} are only those of the last {years:.0f} years", births=what, years=last / 12)
    if not possible.any():
        remedy = _REMEDY if late or last < 12 else f"Ask for at most {last // 12:.0f} years in all."
        raise InputError(
            f"{survey.source} cannot give rates for {in_words(next(iter(reach)))}. {fact}. {remedy}"
        )
    text = say("{fact}, so the rates that need other births are blank.", fact=fact)
    return [Note(text, "ages_not_covered", grouping or (), "run")]
