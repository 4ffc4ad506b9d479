"""Which variables and covariates a child's death can change."""

import re

from underfive.dhs.catalogue import Catalogue, inputs_of, is_a_covariate
from underfive.dhs.survey import Survey

CHANGED_BY_DEATH = "a child's death changes it, so the groups' rates would say nothing about its effect"
LAST_BIRTH_ONLY = "it is known for the last birth only, and a child who died is less often the last"

_CHANGED = re.compile(
    r"b(?:[5-9]|1[236]|idx)|m(?:[45]|34|55[a-z]?)|hw?\d+[a-z]?"  # The child's own life, and its health now.
    r"|p(?:[5-9]|3[02])|stillborn"  # The same in a pregnancy history.
    r"|v20[2-7]|v21[89]|v220|v40[4-6]|v460"  # Its mother's living children, and breastfeeding now.
    r"|v13[67]|hv009|hv01[234]"  # The members of the household.
    r"|kidalive|kidagedeath|kidagediedimp|sonsdied|dausdied"  # IPUMS's names.
    r"|bh[5-9][a-z]*|csurv|cdead"  # MICS's names.
)
_CHANGED_BY_LABEL = re.compile(
    r"number of (?:\w+ ){0,2}(?:household members|living children|children (?:age )?(?:under|5 and under))",
    re.IGNORECASE,
)
_OF_LAST_BIRTH = re.compile(r"m(?:1|2[a-n]|13|14|4[2-5][a-e]?|7[04])")


def variable_depends_on_survival(variable: str, label: str = "") -> str:
    """Why groups of this variable would be biased, or nothing. The data alone cannot always show it."""
    if _OF_LAST_BIRTH.fullmatch(variable):
        return LAST_BIRTH_ONLY
    return CHANGED_BY_DEATH if _CHANGED.fullmatch(variable) or _CHANGED_BY_LABEL.search(label) else ""


def depends_on_survival(name: str, catalogue: Catalogue, survey: Survey) -> str:
    """The same for a covariate, which inherits it from whatever it is made of."""

    def of_input(source: str) -> str:
        if is_a_covariate(source, name, catalogue):
            return depends_on_survival(source, catalogue, survey)
        return variable_depends_on_survival(source.lower(), survey.variable_labels.get(source.lower(), ""))

    covariate = catalogue[name]
    if covariate.asked == "last_birth":
        return LAST_BIRTH_ONLY
    inherited = next(filter(None, map(of_input, inputs_of(covariate))), "")
    return inherited or (CHANGED_BY_DEATH if covariate.caused_by_death else "")
