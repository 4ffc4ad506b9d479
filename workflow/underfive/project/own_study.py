"""The settings of the user's own study, as `init` writes them for her to edit."""

from collections.abc import Callable

from underfive.studies.registry import OWN_STUDY

_COVARIATES = ("sex", "multiple_birth", "interval_24_36", "age_at_birth_group", "education_3", "wealth")
_OF_THE_PLACE = ("residence", "region")

_TEMPLATE = """\
  # Your own question. To ask a second one, copy these lines under a name such as {study}_infant.
  {study}:
    surveys: [{survey}]
    outcome: under_five  # or neonatal, postneonatal, infant, child
    # Names from docs/covariates.md, or variables of your file such as v106. a*b adds an interaction.
    covariates: [{covariates}]
    community_covariates: [{community}]
    baseline: cox  # or logistic, weibull, gompertz, piecewise, exponential
    levels: [cluster]  # or replace this line with `frailty: mother`
    {area}area: area  # a spatial effect and its map; it needs the setting `map`
    decimals: 2
"""


def own_study(survey: str, has: Callable[[str], bool], has_map: bool) -> str:
    """Its lines under `studies`, with those of the usual covariates that the survey has."""
    covariates, community = (list(filter(has, names)) for names in (_COVARIATES, _OF_THE_PLACE))
    if has_map and "region" in community:
        community.remove("region")  # The areas' effects stand for it.
    lists = {"covariates": ", ".join(covariates), "community": ", ".join(community)}
    return _TEMPLATE.format(study=OWN_STUDY, survey=survey, area="" if has_map else "# ", **lists)
