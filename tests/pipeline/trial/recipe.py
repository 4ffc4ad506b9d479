"""A small study that the workflow's tests add to a copy of the project: a death rate per level."""

from underfive.dhs.sample_rules import SampleRules
from underfive.studies.plan import Recipe, SamplePlan, SurveyNeed, Task


class StudyRecipe(Recipe):
    covariate: str
    prior_sd: float
    program: str = "trial"
    variables: list[str] = []  # noqa: RUF012

    def samples(self):
        rules = SampleRules(covariates=(self.covariate,), singletons_only=True)
        return {"children": SamplePlan(tuple(self.surveys), rules)}

    def tasks(self):
        settings = {"covariate": self.covariate, "prior_sd": self.prior_sd}
        survey = SurveyNeed(self.surveys[0], variables=tuple(self.variables))
        fit = f"{__package__}.model:death_rates"
        return {
            "months": Task("periods", f"{__package__}.model:child_periods", samples=("children",)),
            "rates": Task("fit", fit, settings, samples=("months",), program=self.program),
            "table1": Task("table", f"{__package__}.outputs:rates_table", fits=("rates",)),
            "figure1": Task("figure", f"{__package__}.outputs:births_figure", surveys=(survey,)),
        }
