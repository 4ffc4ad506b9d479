"""From a study's recipe to its jobs."""

from typing import Any

from underfive.errors import InputError
from underfive.pipeline.job import Job, derive_seed, with_ancestors
from underfive.pipeline.programs import Programs
from underfive.pipeline.sources import Sources
from underfive.studies.plan import Recipe, SamplePlan, SurveyNeed, Task

_SAMPLE_FLOW = "underfive.studies.sample_flow:sample_flow"
_NO_NEIGHBOURS = "The configuration has no `map`, so the areas were modelled as having no neighbours."
_SHOWN = ("table", "figure")


class StudyJobs:
    def __init__(self, study: str, recipe: Recipe, sources: Sources, programs: Programs) -> None:
        self.study, self.sources, self.programs = study, sources, programs
        self.config, self.layout = sources.config, sources.layout
        self.samples, self.tasks = recipe.samples(), recipe.tasks()
        if self.samples:
            self.tasks.setdefault("sample_flow", Task("table", _SAMPLE_FLOW, samples=tuple(self.samples)))
        self._sample_jobs = {name: self._sample(name, plan) for name, plan in self.samples.items()}
        self._task_jobs: dict[str, Job] = {}

    def jobs(self) -> list[Job]:
        """The job of each fit, table and figure, in the recipe's order."""
        return [self._task(name) for name, task in self.tasks.items() if task.kind != "periods"]

    def _sample(self, name: str, plan: SamplePlan) -> Job:
        rules = plan.rules
        readings = [
            self._reading(SurveyNeed(each, rules.unit, (), rules.covariates)) for each in plan.surveys
        ]
        output = f"{self.layout.records}/samples/{self.study}/{name}.parquet"
        arguments = {
            "tables": {
                self.config.label(job.arguments["survey"]): job.arguments["table"] for job in readings
            },
            "rules": rules.model_dump(mode="json"),
            "definitions": self.sources.definitions(rules.covariates),
            "when_absent": self.config.missing_covariates,
            "output": output,
        }
        return Job("sample", f"{self.study}/{name}", "sample:sample", arguments, (output,), tuple(readings))

    def _reading(self, *needs: SurveyNeed) -> Job:
        if needs[0].name not in self.config.surveys:
            raise InputError(f"the survey {needs[0].name!r} is not under `surveys`.")
        variables = [variable for need in needs for variable in need.variables]
        covariates = [covariate for need in needs for covariate in need.covariates]
        return self.sources.reading(needs[0].name, needs[0].unit, variables, covariates)

    def _reading_for(self, task: Task, need: SurveyNeed) -> Job:
        """A study's tables and figures share one reading of a survey. A fit's holds its own needs alone."""
        sharing = (
            [each for each in self.tasks.values() if each.kind in _SHOWN] if task.kind in _SHOWN else [task]
        )
        needs = [other for each in sharing for other in each.surveys]
        return self._reading(
            *(other for other in needs if (other.name, other.unit) == (need.name, need.unit))
        )

    def _task(self, name: str) -> Job:
        if name not in self._task_jobs:
            self._task_jobs[name] = self._new_task(name, self.tasks[name])
        return self._task_jobs[name]

    def _new_task(self, name: str, task: Task) -> Job:
        samples = {each: self._sample_jobs.get(each) or self._task(each) for each in task.samples}
        fits = {each: self._task(each) for each in task.fits}
        readings = [self._reading_for(task, need) for need in task.surveys]
        needs = [*samples.values(), *fits.values(), *readings]
        behind = with_ancestors(needs)
        origins = {job.arguments["survey"]: job for job in behind if job.rule == "read"}
        needs += origins.values()
        truths = {each: self.sources.simulations.get(each) for each in origins if task.uses_truth}
        needs += filter(None, truths.values())
        covariates = [covariate for need in task.surveys for covariate in need.covariates]
        covariates += [
            each for job in behind if job.rule == "sample" for each in job.arguments["definitions"]
        ]
        geography = self.config.map if task.uses_map else None
        context = {
            "settings": task.settings,
            "samples": {each: job.outputs[0] for each, job in samples.items()},
            "fits": {each: job.outputs[0] for each, job in fits.items()},
            "surveys": [[job.arguments[key] for key in ("survey", "unit", "table")] for job in readings],
            "origins": {each: self._origin(job, truths.get(each)) for each, job in origins.items()},
            "definitions": self.sources.definitions(dict.fromkeys(covariates)),
            "when_absent": self.config.missing_covariates,
            "uses_map": task.uses_map,
            "map": geography and geography.model_dump(mode="json"),
            "uses_truth": task.uses_truth,
            "run": {"seed": derive_seed(self.config.seed, self.study, name)},
        }
        arguments: dict[str, Any] = {"function": task.function, "context": context}
        if task.kind == "fit":
            context["run"] = {**context["run"], **self.programs.run_settings()}  # type: ignore[dict-item]
            needs += [self.programs.compilation(task.program)] if task.program else []
        if task.kind in _SHOWN:
            step, outputs = "show:show", self.layout.item(task.kind, f"{self.study}/{name}")
            spatial = any(job.rule == "fit" and job.arguments["context"]["uses_map"] for job in behind)
            arguments["stem"] = f"{self.layout.root}/{self.study}/{name}"
            arguments["warnings"] = [_NO_NEIGHBOURS] if spatial and self.config.map is None else []
        else:
            step, outputs = "compute:compute", (self._stored(task.kind, name),)
            arguments["output"] = outputs[0]
        files = tuple(geography.files()) if geography else ()
        key = f"{self.study}/{name}"
        return Job(
            task.kind, key, step, arguments, outputs, tuple(dict.fromkeys(needs)), files, _modules(task)
        )

    def _origin(self, reading: Job, simulation: Job | None) -> dict[str, Any]:
        return {
            "label": self.config.label(reading.arguments["survey"]),
            "about": reading.arguments["about"],
            "truth": simulation and simulation.arguments["truth"],
        }

    def _stored(self, kind: str, name: str) -> str:
        if kind == "fit":
            return f"{self.layout.root}/{self.study}/fits/{name}.nc"
        return f"{self.layout.records}/periods/{self.study}/{name}.parquet"


def _modules(task: Task) -> tuple[str, ...]:
    """The task's own module, and those with which its context loads what the task declares."""
    loaders = {
        "underfive.dhs.sample": task.samples or task.kind == "periods",
        "underfive.models.result": task.fits or task.kind == "fit",
        "underfive.dhs.store": task.surveys,
        "underfive.spatial.geography": task.uses_map,
        "underfive.simulate.truth": task.uses_truth,
    }
    return (task.function.partition(":")[0], *(module for module, used in loaders.items() if used))
