"""Reading the variables that a study needs from a survey's file."""

import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from underfive.dhs.calendars import year_of
from underfive.dhs.identifiers import survey_code
from underfive.dhs.merging import with_merged
from underfive.dhs.read import read_if_there, read_survey
from underfive.dhs.scope import Merge
from underfive.dhs.store import save_survey
from underfive.dhs.survey import Unit
from underfive.errors import InputError
from underfive.pipeline.steps.survey_identity import SurveyIdentity


def read(
    survey: str,
    file: str,
    year: int | None,
    unit: Unit,
    variables: list[str],
    table: str,
    identity: str,
    companions: Sequence[str] = (),
    part: str | None = None,
    merge: Mapping[str, Any] | None = None,
    optional: bool = False,
) -> None:
    """`companions` are read with the file, such as its dictionaries. The reader finds them itself."""
    reader = read_if_there if optional else read_survey
    records = reader(Path(file), unit, variables, part=part or year)
    if merge and len(records.data):
        files = [Merge.model_validate(each) for each in merge["files"]]
        records = with_merged(records, files, variables, [survey] if merge["among_several"] else ())
    data = records.data
    years = sorted({int(each) for each in year_of(data["v008"].dropna().unique())}) if "v008" in data else []
    if year is not None and years and year not in years:
        raise InputError(
            f"{file} is not the survey {survey} of {year}: its interviews are from "
            f"{' and '.join(map(str, years))}. Use that survey's file, or correct `surveys.{survey}.year`."
        )
    save_survey(records, Path(table))
    with Path(file).open("rb") as handle:
        sha256 = hashlib.file_digest(handle, "sha256").hexdigest()
    v000 = survey_code(records)
    SurveyIdentity(Path(file).name, sha256, records.recode, v000, years, records.simulated).save(identity)
