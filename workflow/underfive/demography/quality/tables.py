"""DHS's tables of the quality of birth histories: C.4, C.5 and C.6 of a final report."""

import numpy as np
import pandas as pd

from underfive.dhs.calendars import questionnaire_year
from underfive.dhs.identifiers import WEIGHT_UNIT, cluster_variable
from underfive.dhs.read import require
from underfive.dhs.records import Records, reported
from underfive.dhs.survey import Survey
from underfive.language import marked_as, say

PERIODS = ("0-4", "5-9", "10-14", "15-19")
ALL_PERIODS = "0-19"
STATUSES = ("living", "dead", "total")
SINGLE_YEARS = 10

DAYS_TOTAL = marked_as("label", "Total 0-30 days")
EARLY_NEONATAL = marked_as("label", "Percentage early neonatal")
MONTHS_TOTAL = marked_as("label", "Total 0-11 months")
NEONATAL = marked_as("label", "Percentage neonatal")
_MISSING, _ONE_YEAR = marked_as("label", "Missing"), marked_as("label", "1 year")


def reported_births(survey: Survey | Records, needs: tuple[str, ...] = ()) -> pd.DataFrame:
    """Each usable birth as the interviewer recorded it. What the survey lacks is NaN.

    `days` and `months` are the age at death where it was given in that unit, except that `months` is 0 for
    every death in the first 30 days. `b6` keeps the answers that fit neither.
    """
    survey = reported(survey).usable
    require(survey, ("v005", "v008", "b3", "b5", *needs), say("the checks of data quality"))
    data = survey.data.reindex(columns=["v005", "v008", "b3", "b4", "b5", "b6", "b10"])
    b6 = data["b6"].where(data["b5"] == 0)
    days = (b6 - 100).where(b6.between(100, 196))
    return pd.DataFrame(
        {
            "weight": data["v005"] / WEIGHT_UNIT,
            "cluster": survey.data.get(cluster_variable(survey), np.nan),
            "year": questionnaire_year(data["b3"], survey.data),
            "interview_year": questionnaire_year(data["v008"], survey.data),
            "months_ago": data["v008"] - data["b3"],
            "dead": data["b5"] == 0,
            "male": data["b4"] == 1,
            "female": data["b4"] == 2,
            "complete_date": (data["b10"] <= 1).astype(float).where(data["b10"].notna()),
            "b6": b6,
            "days": days,
            "months": (b6 - 200).where(b6.between(200, 296), days // 31),
        }
    )


def births_by_year(survey: Survey | Records) -> pd.DataFrame:
    """Table C.4: `years, status, births, complete_date` (percent), `sex_ratio, year_ratio`, all weighted."""
    births = reported_births(survey)
    last, first_incomplete = int(births["interview_year"].max()), births["interview_year"].min()
    spans = {str(year): (year, year) for year in range(last, last - SINGLE_YEARS, -1)}
    spans |= {f"{end - 4}-{end}": (end - 4, end) for end in range(last, last - 20, -5)}
    spans |= {f"<{last - 19}": (0, last - 20), marked_as("label", "All"): (0, last)}
    births = births.assign(all=1.0, flagged=births["complete_date"].notna())
    weighted = births[["all", "male", "female", "flagged", "complete_date"]].mul(births["weight"], axis=0)
    parts = dict(zip(STATUSES, (weighted[~births["dead"]], weighted[births["dead"]], weighted), strict=True))
    yearly = {status: part.astype(float).groupby(births["year"]).sum() for status, part in parts.items()}
    rows = []
    for name, (start, end) in spans.items():
        for status, by_year in yearly.items():
            total = by_year.loc[start:end].sum()
            neighbours = by_year["all"].reindex([start - 1, end + 1]).sum() / 2
            comparable = start == end and end + 1 < first_incomplete
            rows.append(
                {
                    "years": name,
                    "status": status,
                    "births": total["all"],
                    "complete_date": _percent(total["complete_date"], total["flagged"]),
                    "sex_ratio": _percent(total["male"], total["female"]),
                    "year_ratio": _percent(total["all"], neighbours) if comparable else np.nan,
                }
            )
    return pd.DataFrame(rows)


def deaths_by_day(survey: Survey | Records) -> pd.DataFrame:
    """Table C.5: `age, period, value`. Weighted deaths at each reported day, then the two summary rows."""
    deaths = _recent_deaths(survey)
    days = deaths["days"]
    rows = {str(day) if day else "<1": days == day for day in range(31) if (days == day).any()}
    rows |= {"31+": days > 30, _MISSING: deaths["b6"].between(197, 199)}
    table = _by_period(deaths, {age: where for age, where in rows.items() if where.any()})
    totals = _by_period(deaths, {"early": days <= 6, "all": days <= 30})
    return _with_summary(table, totals, DAYS_TOTAL, EARLY_NEONATAL)


def deaths_by_month(survey: Survey | Records) -> pd.DataFrame:
    """Table C.6: `age, period, value`. Weighted deaths at each reported month, then the two summary rows."""
    deaths = _recent_deaths(survey)
    months, b6 = deaths["months"], deaths["b6"]
    rows = {str(month) if month else "<1": months == month for month in range(24)}
    rows |= {"24+": months >= 24, _MISSING: b6.between(297, 299), _ONE_YEAR: b6 == 301}
    totals = _by_period(deaths, {"early": months == 0, "all": months < 12})
    return _with_summary(_by_period(deaths, rows), totals, MONTHS_TOTAL, NEONATAL)


def _recent_deaths(survey: Survey | Records) -> pd.DataFrame:
    births = reported_births(survey, needs=("b6",))
    return births[births["dead"] & (births["months_ago"] < 60 * len(PERIODS))]


def _by_period(deaths: pd.DataFrame, rows: dict[str, pd.Series]) -> pd.DataFrame:
    period = (deaths["months_ago"] // 60).astype(int)
    sums = [np.bincount(period[where], deaths["weight"][where], len(PERIODS)) for where in rows.values()]
    table = pd.DataFrame(sums, index=list(rows), columns=list(PERIODS), dtype=float)
    return table.assign(**{ALL_PERIODS: table.sum(axis=1)})


def _with_summary(table: pd.DataFrame, totals: pd.DataFrame, total: str, share: str) -> pd.DataFrame:
    table.loc[total] = totals.loc["all"]
    table.loc[share] = 100 * totals.loc["early"] / totals.loc["all"]
    return table.rename_axis(index="age", columns="period").stack(future_stack=True).reset_index(name="value")


def _percent(part: float, whole: float) -> float:
    return 100 * part / whole if whole > 0 else np.nan
