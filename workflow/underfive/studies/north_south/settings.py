"""What the study's tasks are told. The recipe reads this, so it imports nothing heavy."""

from underfive.settings import Settings


class Comparison(Settings):
    """The covariates that the cross-tabulations and regressions of mothers use."""

    group: str
    outcome: str
    covariates: list[str]


class Method(Settings):
    """The choices of Brass's method, as the recipe describes them."""

    group: str
    family: str
    level_ages: tuple[int, ...]
    alpha_ages: tuple[int, ...]
    survey_date: float | None
    all_woman_factor: str
