"""The jobs of the `determinants` study."""

from typing import TYPE_CHECKING

from underfive.dhs.question import Question
from underfive.dhs.sample_rules import OWN_COLUMNS
from underfive.language import marked_as
from underfive.models.spec import (
    ACCELERATED,
    Criterion,
    ModelSpec,
    RiskRequest,
)
from underfive.studies.calls import Call, Lazy, call
from underfive.studies.determinants.analyses import ADJUSTED, Analyses
from underfive.studies.determinants.settings import OwnQuestion
from underfive.studies.modelling.settings import CHILDREN, Choice, Rows
from underfive.studies.plan import Kind, SamplePlan, SurveyNeed, Task

if TYPE_CHECKING:
    from underfive.studies import sample_flow
    from underfive.studies.determinants import (
        checks,
        definitions,
        description,
        flow,
        joint,
        manuscript,
        missing,
        ratios,
        risks,
        sequence,
        surveys,
    )
    from underfive.studies.modelling import analysis, fit_task, maps, smooths
else:
    sample_flow = Lazy("underfive.studies.sample_flow")
    checks, description, ratios, risks, sequence = Lazy.within(
        __package__, "checks", "description", "ratios", "risks", "sequence"
    )
    definitions, flow, joint, manuscript, missing, surveys = Lazy.within(
        __package__, "definitions", "flow", "joint", "manuscript", "missing", "surveys"
    )
    analysis, fit_task, maps, smooths = Lazy.within(
        "underfive.studies.modelling", "analysis", "fit_task", "maps", "smooths"
    )

_CRITERIA: list[Criterion] = ["dic", "waic"]
_PERIODS = [1.0, 6.0, 12.0, 24.0]


class StudyRecipe(OwnQuestion):
    """Your own question. For a second one, add a study whose name starts with `determinants_`."""

    def covariates_or_variables(self) -> list[str]:
        model = self._model(self._terms())
        names = dict.fromkeys(
            [*model.predictors, *model.smooths, *model.groupings, *self.level_weights.values()]
        )
        return [name for name in names if name not in OWN_COLUMNS]

    def samples(self) -> dict[str, SamplePlan]:
        model = self._model(self._terms())
        question = Question(
            outcome=self._outcome(),
            scope=self.scope,
            covariates=tuple(self.covariates_or_variables()),
            as_levels=(*self.references, *model.groupings),
            complete_on=(*model.predictors, *model.groupings),
            binary=model.binary,
            missing=self.missing,
            needs_mothers="mother" in model.groupings,
        )
        return {CHILDREN: SamplePlan(tuple(self.surveys), question.rules())}

    def _analyses(self) -> Analyses:
        full = self._model(self._terms(), self.design)
        crude = {f"crude_{name}": name for name in full.covariates}
        crude |= {f"crude_{'_by_'.join(pair)}": ":".join(pair) for pair in full.interactions}
        has_both = self._of_the_child() and self.community_covariates
        steps = {"child": "Child", "community": "Community"} if has_both else {}
        steps = {"empty": "Empty", **steps}
        weighted = {f"weighted_{name}": heading for name, heading in steps.items()}
        return Analyses(
            outcome=self._outcome(),
            model=full,
            rows=Rows(
                complete_on=(*full.predictors, *full.groupings),
                cuts=(*full.cuts, *full.band_cuts),
                usual_references=True,
            ),
            crude=crude,
            sequence={**(weighted if self.design else steps), ADJUSTED: "Full"},
            compared={**steps, "full" if self.design else ADJUSTED: "Full"},
            profiles=self.profiles,
            decimals=self.decimals,
            exposures=self._exposures(),
            missing=self.missing,
            by_survey={f"survey_{name}": name for name in self.surveys if len(self.surveys) > 1},
            between_surveys=self.between_surveys,
        )

    def _fits(self, analyses: Analyses) -> dict[str, Task]:
        def fit(model: ModelSpec, function: Call, *earlier: str) -> Task:
            program = model.stan_program() if self.method == "sample" else None
            return Task.of(
                "fit",
                function,
                samples=[CHILDREN],
                fits=earlier,
                program=program,
                uses_map=bool(model.area),
                method=self.method,
            )

        full, rows = analyses.model, analyses.rows
        wanted = RiskRequest(ages=self.ages, profiles=self.profiles, unexposed=dict(self.unexposed))
        criteria = [] if self.design else _CRITERIA
        fits = {
            ADJUSTED: fit(
                full, call(fit_task.fit, model=full, rows=rows, criteria=criteria, check=True, risks=wanted)
            )
        }
        for name, term in analyses.crude.items():
            beside = [part for part in term.split(":") if part in full.covariates]
            model = self._model(list(dict.fromkeys([*beside, term])), self.design, smooth=False)
            fits[name] = fit(
                model,
                call(fit_task.fit, model=model, rows=rows, if_no_covariate="empty", level_draws=False),
                "empty",
            )
        terms = {
            "empty": [],
            "child": self._of_the_child(),
            "community": self.community_covariates,
            "full": self._terms(),
        }
        for name in (name for name in terms if name in analyses.compared):
            smooth = name in ("child", "full")
            model = self._model(terms[name], smooth=smooth)
            fits[name] = fit(model, call(fit_task.fit, model=model, rows=rows, criteria=_CRITERIA))
            if f"weighted_{name}" in analyses.sequence:
                model = self._model(terms[name], design=True, smooth=smooth)
                fits[f"weighted_{name}"] = fit(
                    model, call(fit_task.fit, model=model, rows=rows, level_draws=False)
                )
        within_one = {
            "levels": tuple(name for name in full.levels if name != "survey"),
            "frailty": None if full.frailty == "survey" else full.frailty,
        }
        for name, survey in analyses.by_survey.items():
            model, own = full.model_copy(update=within_one), rows.model_copy(update={"only_survey": survey})
            fits[name] = fit(
                model,
                call(fit_task.of_one_survey, model=model, rows=own, otherwise="empty"),
                "empty",
            )
        return fits

    def tasks(self) -> dict[str, Task]:
        def output(kind: Kind, function: Call, *fits: str, uses_map: bool = False) -> Task:
            return Task.of(kind, function, samples=[CHILDREN], fits=fits, uses_map=uses_map)

        analyses, adjusted = self._analyses(), Choice(candidates={ADJUSTED: marked_as("model", "adjusted")})
        model, fits = analyses.model, self._fits(analyses)
        shown = {
            "table1": output("table", call(description.table, analyses=analyses)),
            "table2": output("table", call(ratios.table, analyses=analyses), ADJUSTED, *analyses.crude),
            "table3": output(
                "table", call(sequence.table, analyses=analyses), *(analyses.sequence | analyses.compared)
            ),
            "table4": output("table", call(risks.table, analyses=analyses), ADJUSTED),
        }
        shown["figure1"] = output("figure", call(ratios.plot, analyses=analyses), ADJUSTED, *analyses.crude)
        shown["figure2"] = output("figure", call(checks.predicted, analyses=analyses), ADJUSTED)
        whole = [
            SurveyNeed(name, self.unit, covariates=tuple(self.covariates_or_variables()))
            for name in self.surveys
        ]
        defined = call(definitions.table, analyses=analyses)
        shown["definitions"] = Task.of("table", defined, samples=[CHILDREN], surveys=whole)
        shown["flow"] = output("figure", call(flow.diagram, analyses=analyses))
        shown["missing"] = output("table", call(missing.table, analyses=analyses))
        shown["joint_tests"] = output("table", call(joint.tests, analyses=analyses), ADJUSTED)
        shown["attributable"] = output("table", call(risks.attributable, analyses=analyses), ADJUSTED)
        if any(set(pair) <= set(model.covariates) for pair in model.interactions):
            shown["within_levels"] = output("table", call(joint.interactions, analyses=analyses), ADJUSTED)
        if analyses.by_survey:
            each = ADJUSTED, *analyses.by_survey
            shown["meta_analysis"] = output("table", call(surveys.table, analyses=analyses), *each)
            shown["meta_forest"] = output("figure", call(surveys.plot, analyses=analyses), *each)
        if self.profiles and not model.binary:
            shown["profiles"] = output("figure", call(risks.curves, analyses=analyses), ADJUSTED)
        if self.area:
            shown["map"] = output("figure", call(maps.effect, best=adjusted), ADJUSTED, uses_map=True)
        for name in self.smooths:
            shown[f"smooth_{name}"] = output(
                "figure", call(smooths.smooth, best=adjusted, covariate=name), ADJUSTED
            )
        if not model.logit and model.baseline not in ACCELERATED:
            shown["proportional_hazards"] = output("table", call(checks.proportional, analyses=analyses))
        kinds: dict[str, str] = {name: each.kind for name, each in shown.items()}
        text = call(manuscript.write, analyses=analyses, title=self.title, shown=kinds)
        tasks = {
            **fits,
            **shown,
            "sample_flow": output("table", call(sample_flow.sample_flow), *fits),
            "manuscript": Task.of(
                "document", text, samples=[CHILDREN], fits=fits, surveys=whole, shows=shown
            ),
        }
        if not model.binary:
            cuts = sorted({*(model.cuts or _PERIODS), *model.band_cuts})
            periods = call(analysis.child_periods, model=model, rows=analyses.rows, cuts=cuts)
            tasks["child_periods"] = Task.of("periods", periods, samples=[CHILDREN])
        return tasks
