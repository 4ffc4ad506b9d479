"""What differs from one survey to the next, from the two cited tables beside this file."""

import csv
from collections.abc import Collection
from functools import cache
from importlib import resources

STRATUM_VARIABLES = ("scty", "sdepart", "sdepto", "secozone", "sstrate", "sstratum")
"""The variables of single countries that `strata.csv` names."""


@cache
def _table(name: str) -> list[dict[str, str]]:
    lines = resources.files(__package__).joinpath(name).read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def _rows(name: str, survey: str, years: Collection[int]) -> list[dict[str, str]]:
    def fits(row: dict[str, str]) -> bool:
        first, last = row["first_year"], row["last_year"]
        return not (first or last) or any(int(first or year) <= year <= int(last or year) for year in years)

    return [row for row in _table(name) if row["survey"] == survey and fits(row)]


def advised_strata(survey: str, years: Collection[int]) -> tuple[str, ...]:
    """The variables whose combinations DHS takes as the strata of this `v000` in these years."""
    rows = _rows("strata.csv", survey, years)
    return tuple(rows[0]["variables"].split()) if rows else ("v022",)


def standard_codes(variable: str, survey: str, years: Collection[int]) -> dict[int, int] | None:
    """The standard code for each of the survey's own that differs. None if DHS does not list the survey."""
    for row in _rows("standard_codes.csv", survey, years):
        if row["variable"] == variable:
            entries = (entry.split(":") for entry in filter(None, row["codes"].split(";")))
            return {int(code): int(standard) for standard, own in entries for code in own.split()}
    return None
