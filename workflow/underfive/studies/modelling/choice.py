"""Which of several fits is the study's headline."""

from underfive.models.result import Fit
from underfive.models.spec import Criterion
from underfive.studies.context import Context
from underfive.studies.modelling.settings import Choice


def badness(fit: Fit, by: Criterion) -> float:
    """The criterion on the scale of the deviance, on which lower is better."""
    return float(fit.info["criteria"][by]["value"]) * (-2 if by == "evidence" else 1)


def headline(context: Context, choice: Choice) -> tuple[str, Fit]:
    """The best of the candidates, after its name in tables."""
    fits = {label: context.fit(name) for name, label in choice.candidates.items()}
    return fits.popitem() if len(fits) == 1 else min(fits.items(), key=lambda x: badness(x[1], choice.by))
