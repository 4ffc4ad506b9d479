"""A covariate's definition in the words of a paper: its sources, its steps, and the codes of its levels."""

import re
from collections.abc import Mapping, Sequence

from underfive.dhs.catalogue import QUANTITIES, Catalogue, Covariate, inputs_of, is_a_covariate
from underfive.dhs.codes import Code
from underfive.language import Text, joined, label, listed, marked, say, say_as

_QUANTITIES = {
    "exact_age_at_birth": marked("The mother's age at the birth, in years"),
    "completed_age_at_birth": marked("The mother's age at the birth, in completed years"),
    "delivery_order": marked("Birth order, in which twins share one order"),
    "months_since_delivery": marked("Months since the mother's previous delivery, or 0 for her first"),
    "previous_delivery_dead": marked(
        "1 if a child of the previous delivery died before this birth, and otherwise 0"
    ),
    "breastfeeding_past_first_month": marked("Months of breastfeeding, for children who lived one month"),
    "breastfeeding_of_survivors": marked("Months of breastfeeding, for children who lived five months"),
    "newborn_check": marked("1 if the newborn had a health check, and otherwise 0"),
    "skilled_provider": marked("1 if a skilled provider assisted at the delivery, and otherwise 0"),
}
_ASKED = {
    "recent_births": marked("Asked about recent births only"),
    "last_birth": marked("Asked about the mother's last birth only"),
    "in_union": marked("Asked of women in a union only"),
    "usual_residents": marked("Known for usual residents only"),
}


def _code(code: Code) -> Text:
    """Such as `2-4` or `33.4-66.7`, with the language's decimal sign."""
    return joined(re.split(r"(?<=\d)\.(?=\d)", str(code)), say_as("decimal sign", "."))


def _codes(codes: Sequence[Code]) -> Text:
    return joined(map(_code, codes), say_as("between numbers", ", "))


def _source(source: str, name: str, catalogue: Catalogue, variable_labels: Mapping[str, str]) -> str:
    if is_a_covariate(source, name, catalogue):
        own = _sentences(source, catalogue, variable_labels)
        return say("“{name}” ({definition})", name=label(catalogue[source].label), definition=own)
    if source in QUANTITIES:
        quantity = say(_QUANTITIES[source])
        return say(
            "{quantity} (from {variables})", quantity=quantity, variables=", ".join(QUANTITIES[source])
        )
    described = variable_labels.get(source.lower())
    return f"{source} ({described})" if described and described != source else source


def definition(name: str, catalogue: Catalogue, variable_labels: Mapping[str, str]) -> Text:
    """Sentences on where its values come from. `variable_labels` are the survey's."""
    return joined([_sentences(name, catalogue, variable_labels), "."], "")


def _sentences(name: str, catalogue: Catalogue, variable_labels: Mapping[str, str]) -> Text:
    """Without the last full stop, since one definition may stand in brackets within another."""
    covariate = catalogue[name]
    sources = covariate.source or inputs_of(covariate)
    text = listed(_source(source, name, catalogue, variable_labels) for source in sources)
    counted = _codes(covariate.count)
    if covariate.count and len(sources) > 1:
        text = say("How many of {sources} have a code among {codes}", sources=text, codes=counted)
    elif covariate.count:
        text = say("1 if {source} has a code among {codes}, and otherwise 0", source=text, codes=counted)
    elif len(covariate.source) > 1:
        text = say("The sum of {sources}", sources=text)
    steps = {
        say("averaged over the mothers in each group of {group}", group=covariate.mean_by): covariate.mean_by,
        say("less {number:g}", number=covariate.subtract): covariate.subtract,
        say("times {number:g}", number=covariate.multiply): covariate.multiply != 1,
        say("to the power {number}", number=covariate.power): covariate.power != 1,
        say("in {count} groups of equal weighted size", count=len(covariate.quantiles)): covariate.quantiles,
    }
    published = ", ".join(covariate.published)
    sentences = {
        say("Published values replace it for {countries}", countries=published): published,
        say("Codes taken as missing: {codes}", codes=_codes(covariate.missing)): covariate.missing,
        say("Codes taken as not asked: {codes}", codes=_codes(covariate.not_asked)): covariate.not_asked,
    }
    first = joined([text, *(step for step, applies in steps.items() if applies)], ", ")
    asked = say(_ASKED[covariate.asked]) if covariate.asked in _ASKED else ""
    return joined([first, *(sentence for sentence, applies in sentences.items() if applies), asked], ". ")


def level_rule(covariate: Covariate, level: str, value_labels: Mapping[int, str]) -> Text:
    """Which values have this level. `value_labels` are those of the covariate's source."""
    rules: list[str] = []
    if level in covariate.levels:
        rules.append(say("Value {codes}", codes=_codes(covariate.levels[level])))
    if level in covariate.conditions:
        rules.append(covariate.conditions[level])
    if level in covariate.labels and level not in covariate.levels:
        rules.append(say("Labels with: {words}", words=", ".join(covariate.labels[level])))
    if covariate.as_labelled or covariate.as_in_file:
        own = [code for code, text in value_labels.items() if text.casefold() == level.casefold()]
        rules += [say("Value {codes}", codes=code) for code in own]
    if level in covariate.quantiles:
        rules.append(
            say("Group {number}, counted from the lowest", number=covariate.quantiles.index(level) + 1)
        )
    rules += [say("any other value")] if level == covariate.otherwise else []
    rules += [say("no value")] if level == covariate.blank else []
    return joined(rules, say_as("separator", "; "))
