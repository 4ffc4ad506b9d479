"""Keeping each country's regions, religions and ethnic groups apart from those of the others."""

from collections.abc import Iterable, Mapping

import pandas as pd

from underfive.conditions.syntax import names_in
from underfive.dhs.appended import COUNTRYS_OWN, by_country
from underfive.dhs.catalogue import Catalogue, Covariate, definitions_for, inputs_of
from underfive.dhs.identifiers import dhs_country, survey_code
from underfive.dhs.survey import Survey
from underfive.errors import InputError
from underfive.language import label as translated
from underfive.language import listed, say
from underfive.notes import Note

_NAME_A_COUNTRY = {"v000", "country", "sample"}


def apart_by_country(
    columns: Mapping[str, pd.Series], surveys: Mapping[str, Survey], name: str, covariate: Covariate
) -> tuple[dict[str, pd.Series], list[Note]]:
    """Each survey's levels of a country's own variable, under names that no other country's have.

    Rounds of one country share the levels that have the same name. Other covariates stay as they are.
    """
    if not (covariate.as_labelled and COUNTRYS_OWN.fullmatch(covariate.source[0].lower())):
        return dict(columns), []
    codes, label = {survey: survey_code(surveys[survey]) for survey in columns}, covariate.label
    levels = {survey: set(column.dropna().unique()) for survey, column in columns.items()}
    countries, notes = by_country({survey: codes[survey] for survey in columns}), []
    differ = [own for own in countries if any(levels[survey] != levels[own[0]] for survey in own)]
    for own in differ:
        if any(dhs_country(codes[survey]) or codes[survey].startswith("IPUMS ") for survey in own):
            text = say(
                "{name}: {surveys} have different levels. Those of the same name are joined, so "
                "check that they mean the same in each round.",
                name=translated(label),
                surveys=listed(own),
            )
            notes.append(Note(text, "levels_differ", name, "run"))
        else:  # MICS does not name the country, and these surveys may be of two.
            countries = [each for each in countries if each != own] + [[survey] for survey in own]

    of_country = [set().union(*(levels[survey] for survey in own)) for own in countries]
    everyone = set().union(*of_country)
    are_distinct = len(everyone) == sum(map(len, of_country)) and not any(map(str.isdecimal, everyone))
    if len(countries) == 1 or are_distinct:
        return dict(columns), notes
    renamed = {}
    for own in countries:
        prefix = own[0] if len(own) == 1 else dhs_country(codes[own[0]]) or own[0]
        for survey in own:
            column = columns[survey]
            renamed[survey] = column.cat.rename_categories(
                [f"{prefix}: {each}" for each in column.cat.categories]
            )
    return {survey: renamed[survey] for survey in columns}, [*notes, apart_note(name, label)]


def apart_note(name: str, label: str) -> Note:
    text = say(
        "{name}: each country has its own codes, so its levels are kept apart from those of the others.",
        name=translated(label),
    )
    return Note(text, "kept_apart", name, "table")


def refuse_shared_codes(
    surveys: Mapping[str, Survey], names: Iterable[str], where: str | None, catalogue: Catalogue
) -> None:
    """Stop at a definition or a condition that would treat code 2 of one country as code 2 of another."""
    if len(by_country({label: survey_code(survey) for label, survey in surveys.items()})) == 1:
        return

    def own_codes(name: str) -> list[str]:
        entry = catalogue.get(name)
        variables = entry.source if entry and entry.keeps_codes else () if entry else (name,)
        return [variable for variable in variables if COUNTRYS_OWN.fullmatch(variable.lower())]

    def refuse(what: str, variables: list[str]) -> None:
        raise InputError(
            f"{what} uses the codes of {variables[0]}, but each country has its own, and these surveys are "
            "of several. Define the levels by `labels`, or by `conditions` that also name v000, or analyse "
            "each country alone."
        )

    conditions = {f"The condition {where!r}": names_in(where)} if where else {}
    for name, entry in definitions_for(names, catalogue).items():
        by_code = [variable for variable in entry.source if COUNTRYS_OWN.fullmatch(variable.lower())]
        if by_code and (entry.levels or entry.count):
            refuse(f"covariates.{name}", by_code)
        if entry.conditions:
            conditions[f"covariates.{name}"] = inputs_of(entry)
    for what, read in conditions.items():
        by_code = [variable for name in read for variable in own_codes(name)]
        if by_code and _NAME_A_COUNTRY.isdisjoint(read):
            refuse(what, by_code)
