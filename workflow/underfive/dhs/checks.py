"""Records that cannot be true."""

import pandas as pd

from underfive.dhs.identifiers import collected, mother_variables, mothers
from underfive.dhs.survey import Survey
from underfive.dhs.survival import months_since_birth
from underfive.notes import Note

_CHILD_COUNTS = ["v202", "v203", "v204", "v205", "v206", "v207"]
_OLDEST_DEATH = 600  # months: no child of a woman under 50 is this old, so anything above is a special code


def duplicates(survey: Survey) -> pd.Series:
    """Rows that repeat an earlier row's woman and, for births, its place in her history."""
    key = list(mother_variables(survey))
    if key and survey.unit == "births":
        position = next((name for name in ("bidx", "bord") if collected(survey, name)), None)
        key = [*key, position] if position else []
    if not key:
        return pd.Series(False, index=survey.data.index)
    return survey.data.duplicated(key) & survey.data[key].notna().all(axis=1)


def unusable(survey: Survey) -> dict[str, pd.Series]:
    """The rows that cannot be analysed, by reason."""
    data = survey.data
    faults = {}
    if collected(survey, "v005"):
        faults["no valid weight"] = ~(data["v005"] >= 0)
    if survey.unit == "births":
        faults["no date of birth or interview"] = data["b3"].isna() | data["v008"].isna()
        faults["born after the interview"] = (data["b3"] > data["v008"]) | (months_since_birth(data) < 0)
        faults["not known whether alive"] = ~data["b5"].isin([0, 1])
        faults["dead without an age at death"] = (data["b5"] == 0) & ~data["b7"].between(0, _OLDEST_DEATH)
    return faults


def contradictions(survey: Survey, among: pd.Series) -> list[Note]:
    """A count of each kind of record that contradicts itself but is kept, among the marked rows."""
    data = survey.data
    woman = mothers(survey)
    found = {}

    def has(*variables: str) -> bool:
        return all(collected(survey, variable) for variable in variables)

    def women_where_unequal(first: pd.Series, second: pd.Series) -> int:
        return woman[among & ((first - second).abs() > 0)].nunique()

    if has("v201", *_CHILD_COUNTS):
        total = data[_CHILD_COUNTS].sum(axis=1, skipna=False)
        found["Women whose children ever born (v201) differ from the sum of v202 to v207"] = (
            women_where_unequal(data["v201"], total)
        )
    if survey.unit == "births":
        dead = data["b5"] == 0
        late = dead & (data["b7"] > data["v008"] - data["b3"]) & (data["b7"] <= _OLDEST_DEATH)
        found["Deaths dated after the interview, and moved back to it"] = int((late & among).sum())
        found["Living children with an age at death, which is ignored"] = int(
            ((data["b5"] == 1) & data["b7"].notna() & among).sum()
        )
        if survey.recode != "KR" and has("v201"):
            found["Mothers whose children ever born (v201) differ from the birth history, which is used"] = (
                women_where_unequal(data["v201"], woman.groupby(woman).transform("size"))
            )
        if survey.recode != "KR" and has("v206", "v207"):
            found["Mothers whose dead children (v206, v207) differ from the birth history, which is used"] = (
                women_where_unequal(data["v206"] + data["v207"], dead.groupby(woman).transform("sum"))
            )
    return [Note(f"{what}: {count:,}.", "contradiction") for what, count in found.items() if count]
