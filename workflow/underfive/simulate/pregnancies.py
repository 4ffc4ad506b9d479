"""Stillbirths and miscarriages, laid between the simulated births: as a calendar, and as a pregnancy file."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from underfive.simulate.draws import Columns
from underfive.simulate.parameters import TrueModel

LIVE, STILL, MISCARRIED = 1, 2, 3
"""DHS-8's codes in p32."""
_POSITIONS, _RECENT, _GESTATION = 80, 60, 9
_MISCARRIAGES, _YOUNGEST, _TRIES = 0.06, 15 * 12, 30
"""For each live birth; the mother's least age in months; and the women who are tried for one pregnancy."""
_STERILISED, _OLD_ENOUGH = 0.03, 30
LABELS = {
    "v017": "Start of the calendar (CMC)",
    "v018": "Row of the month of interview",
    "v222": "Months since the last birth",
    "v312": "Current contraceptive method",
    "vcal_1": "Calendar of births and pregnancies",
    "pidx": "Pregnancy column number",
    "p0": "Pregnancy is multiple",
    "p3": "End of the pregnancy (CMC)",
    "p4": "Sex of child",
    "p5": "Child is alive",
    "p6": "Age at death",
    "p7": "Age at death (months, imputed)",
    "p19": "Months since the end of the pregnancy",
    "p20": "Duration of the pregnancy (months)",
    "p32": "Pregnancy outcome",
}
VALUE_LABELS = {
    "v312": {0: "Not using", 6: "Female sterilization"},
    "p32": {LIVE: "Live birth", STILL: "Stillbirth", MISCARRIED: "Miscarriage"},
}


@dataclass(frozen=True)
class Pregnancies:
    of_women: Columns
    """The further variables of a women's recode."""
    lost: pd.DataFrame
    """`mother`, `p3`, `p20` and `p32`."""


def draw_pregnancies(
    model: TrueModel, women: Columns, births: Columns, rng: np.random.Generator
) -> Pregnancies:
    """Each recent live birth gives rise to losses among the women of its cluster, so that their odds are
    known."""
    interview, mother = women["v008"].astype(int), births["mother"]
    # Columns are months before the interview.
    letters = np.full((len(interview), _POSITIONS + _GESTATION), "0")
    ago = (interview[mother] - births["b3"]).astype(int)
    for month in range(_GESTATION - 1, -1, -1):
        inside = ago < _POSITIONS
        letters[mother[inside], ago[inside] + month] = "P" if month else "B"
    # The calendar starts in January, six years before the interview's year, unless it has no room for that.
    start = np.maximum(interview - (interview - 1) % 12 - 72, interview - _POSITIONS + 1)

    recent = mother[ago < _RECENT]
    odds = model.stillbirths * np.where(women["v025"][recent] == 2, model.rural_stillbirths, 1)
    neighbours = pd.Series(np.arange(len(interview))).groupby(women["v001"]).indices
    lost = []
    for outcome, counts in (
        (STILL, rng.poisson(odds)),
        (MISCARRIED, rng.poisson(_MISCARRIAGES, len(recent))),
    ):
        for cluster in women["v001"][np.repeat(recent, counts)]:
            months = rng.integers(7, 10) if outcome == STILL else rng.integers(2, 7)
            end = rng.integers(_RECENT)
            for woman in rng.choice(neighbours[cluster], _TRIES):
                own = letters[woman, end : end + months]
                if (own == "0").all() and interview[woman] - end - women["v011"][woman] >= _YOUNGEST:
                    own[:] = ["T", *"P" * (months - 1)]
                    lost.append((woman, interview[woman] - end, months, outcome))
                    break

    last_birth = np.full(len(interview), np.nan)
    np.fmax.at(last_birth, mother, births["b3"])
    lengths = interview - start + 1
    calendars = [
        "".join(row[:length]).rjust(_POSITIONS) for row, length in zip(letters.tolist(), lengths, strict=True)
    ]
    of_women = {
        "v017": start * 1.0,
        "v018": _POSITIONS + 1.0 - lengths,
        "v222": interview - last_birth,
        "v312": 6.0 * ((women["v012"] >= _OLD_ENOUGH) & (rng.random(len(interview)) < _STERILISED)),
        "vcal_1": np.array(calendars, dtype=object),
    }
    return Pregnancies(of_women, pd.DataFrame(lost, columns=["mother", "p3", "p20", "p32"], dtype=int))


def pregnancy_file(women: pd.DataFrame, births: Columns, lost: pd.DataFrame) -> pd.DataFrame:
    """A row for each pregnancy, with its mother's variables."""
    own = {f"p{number}": births[f"b{number}"] for number in (0, 3, 4, 5, 6, 7)}
    live = pd.DataFrame({"mother": births["mother"], **own, "p20": _GESTATION, "p32": LIVE})
    rows = pd.concat([live, lost.assign(p0=0)]).sort_values(
        ["mother", "p3"], ascending=[True, False], kind="stable"
    )
    mothers = women.iloc[rows["mother"]].reset_index(drop=True)
    rows = rows.assign(pidx=rows.groupby("mother").cumcount().to_numpy() + 1).reset_index(drop=True)
    rows["p19"] = mothers["v008"] - rows["p3"]
    return pd.concat([mothers, rows.drop(columns="mother").astype(float)], axis=1)
