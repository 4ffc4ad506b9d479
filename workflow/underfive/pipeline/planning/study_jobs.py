"""From a study's recipe to its jobs."""

from pathlib import Path

from underfive.dhs.catalogue import variables_to_read
from underfive.errors import InputError, did_you_mean
from underfive.language import ENGLISH, marked
from underfive.pipeline.planning.compile_jobs import CompileJobs
from underfive.pipeline.planning.job import (
    Files,
    Job,
    derive_seed,
    first_outputs,
    json_outputs,
    listed,
    with_ancestors,
)
from underfive.pipeline.planning.layout import item_files
from underfive.pipeline.planning.survey_jobs import SurveyJobs
from underfive.pipeline.steps import Step
from underfive.studies.plan import Recipe, SamplePlan, SurveyNeed, Task
from underfive.studies.registry import is_translated

_SAMPLE_FLOW = "underfive.studies.sample_flow:sample_flow"
_NO_NEIGHBOURS = marked("The configuration has no `map`, so the areas were modelled as having no neighbours.")
_SHOWN = ("table", "figure")
_SURVEY_READERS = (
    "underfive.dhs.read",
    "underfive.dhs.opening",
    "underfive.dhs.mappings",
    "underfive.dhs.merging",
)
_NEIGHBOUR_READERS = ("underfive.spatial.neighbour_list", "underfive.spatial.neighbour_table")
"""A fit gets stored records, so the parsers behind these modules cannot change it but through those."""


class StudyJobs:
    def __init__(self, study: str, recipe: Recipe, sources: SurveyJobs, programs: CompileJobs) -> None:
        self.study, self.sources, self.programs = study, sources, programs
        self.config, self.layout = sources.config, sources.layout
        self.language = self.config.language if is_translated(study) else ENGLISH
        self.samples, self.tasks = recipe.samples(), recipe.tasks()
        self.scope, self._named = recipe.asked_scope(), set(recipe.covariates_or_variables())
        self._several = len(recipe.surveys) > 1
        if self.samples:
            self.tasks.setdefault("sample_flow", Task("table", _SAMPLE_FLOW, samples=tuple(self.samples)))
        self._sample_jobs = {name: self._sample(name, plan) for name, plan in self.samples.items()}
        self._task_jobs: dict[str, Job] = {}

    def jobs(self) -> list[Job]:
        """The job of each task, in the recipe's order, and then that of the workbook."""
        jobs = [self._task(name) for name in self.tasks]
        if tables := [job for job in jobs if job.rule == "table"]:
            inputs, file = {"records": json_outputs(tables)}, f"{self.layout.root}/{self.study}/tables.xlsx"
            jobs.append(
                Job(
                    "workbook",
                    self.study,
                    Step.workbook,
                    inputs,
                    {"language": self.language},
                    (file,),
                    tuple(tables),
                )
            )
        return jobs

    def _sample(self, name: str, plan: SamplePlan) -> Job:
        rules = plan.rules
        readings = [
            self._reading(SurveyNeed(each, rules.reads, covariates=rules.covariates)) for each in plan.surveys
        ]
        output = f"{self.layout.records}/samples/{self.study}/{name}.parquet"
        inputs = {"surveys": first_outputs(readings)}
        params = {
            "labels": [self.config.label(survey) for survey in plan.surveys],
            "selection": rules.model_dump(mode="json"),
            "definitions": self.sources.definitions([*rules.covariates, *rules.scope.names]),
            "when_absent": self.config.missing_covariates,
        }
        return Job("sample", f"{self.study}/{name}", Step.sample, inputs, params, (output,), tuple(readings))

    def _reading(self, *needs: SurveyNeed) -> Job:
        if needs[0].name not in self.config.surveys:
            raise InputError(f"the survey {needs[0].name!r} is not under `surveys`.")
        variables = [variable for need in needs for variable in need.variables]
        covariates = [covariate for need in needs for covariate in need.covariates]
        named = [*filter(self._named.__contains__, covariates), *self.scope.names]
        variables += [
            *variables_to_read(named, self.sources.catalogue, self.config.covariates),
            *self.scope.variables,
        ]
        merges = [merge for merge in self.scope.merge if merge.survey in (None, needs[0].name)]
        optional = all(need.optional for need in needs)
        return self.sources.reading(
            needs[0].name, needs[0].unit, variables, covariates, merges, self._several, optional
        )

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
        if name not in self.tasks:
            hint = did_you_mean(name, [*self.samples, *self.tasks])
            raise InputError(f"a task reads {name!r}, which is neither a sample nor a task.{hint}")
        if name not in self._task_jobs:
            self._task_jobs[name] = self._new_task(name, self.tasks[name])
        return self._task_jobs[name]

    def _new_task(self, name: str, task: Task) -> Job:
        samples = {each: self._sample_jobs.get(each) or self._task(each) for each in task.samples}
        fits = {each: self._task(each) for each in task.fits}
        readings = [self._reading_for(task, need) for need in task.surveys]
        needs = [*samples.values(), *fits.values(), *readings]
        behind, simulations = with_ancestors(needs), self.sources.simulations
        origins = {job.params["survey"]: job for job in behind if job.identifies_survey}
        truths = {each: job for each in origins if task.uses_truth and (job := simulations.get(each))}
        needs += [*origins.values(), *truths.values()]
        geography = self.config.map if task.uses_map else None
        clusters = {
            need.name: self.sources.clusters(need.name) for need in task.surveys if task.uses_clusters
        }
        needs += [simulations[each] for each in clusters if each in simulations]
        if missing := [file for file in task.files if not Path(file).exists()]:
            raise InputError(
                f"{missing[0]} does not exist. Paths start from the folder in which the run starts."
            )
        places = [*map(Path, task.files), *(file for files in clusters.values() for file in files)]
        inputs: dict[str, Files] = {
            "samples": first_outputs(samples.values()),
            "fits": first_outputs(fits.values()),
            "surveys": first_outputs(readings),
            "identities": json_outputs(origins.values()),
            "truths": json_outputs(truths.values()),
            "map_files": [*(geography.files() if geography else []), *places],
        }
        covariates = [
            covariate for need in task.surveys for covariate in (*need.covariates, *self.scope.names)
        ]
        covariates += [each for job in behind if job.rule == "sample" for each in job.params["definitions"]]
        context = {
            "samples": list(samples),
            "fits": list(fits),
            "surveys": [[job.params["survey"], job.params["unit"]] for job in readings],
            "identities": list(origins),
            "truths": list(truths),
            "labels": {each: self.config.label(each) for each in origins},
            "definitions": self.sources.definitions(dict.fromkeys(covariates)),
            "when_absent": self.config.missing_covariates,
            "uses_map": task.uses_map,
            "map": geography and geography.model_dump(mode="json"),
            "uses_truth": task.uses_truth,
            "scope": self.scope.model_dump(mode="json", exclude_defaults=True),
            **({"clusters": {each: str(files[0]) for each, files in clusters.items()}} if clusters else {}),
        }
        seed = derive_seed(self.config.seed, self.study, name)
        params = {"function": task.function, "settings": task.settings, "seed": seed, "context": context}
        key, unused = f"{self.study}/{name}", tuple[str, ...]()
        if task.kind == "fit":
            step, outputs = Step.fit, [f"{self.layout.root}/{self.study}/fits/{name}.nc"]
            compiled = [self.programs.compilation(task.program, self.study)] if task.program else []
            needs += compiled
            inputs["program"] = [source for job in compiled for source in listed(job.inputs["program"])]
            inputs["compiled"] = first_outputs(compiled)
            params |= {"sampler": self.config.sampler.model_dump(mode="json"), "engine": self.programs.engine}
            # Only a study that asks for it is fitted by likelihood. The papers' studies are Bayesian.
            of_run = "sample" if self.config.method == "likelihood" else self.config.method
            params["method"] = task.method or of_run
            reads_neighbours = geography is not None and isinstance(geography.neighbours, str)
            unused = _SURVEY_READERS if reads_neighbours else (*_SURVEY_READERS, *_NEIGHBOUR_READERS)
        elif task.kind == "periods":
            step, outputs = Step.periods, [f"{self.layout.records}/periods/{key}.parquet"]
        elif task.kind == "document":
            step, outputs = Step.document, [f"{self.layout.root}/{key}.docx"]
            needs += (shown := [self._task(each) for each in task.shows])
            inputs["records"] = json_outputs(shown)
            inputs["pictures"] = [file for job in shown for file in job.outputs if file.endswith(".png")]
        else:
            step, outputs = Step.table_or_figure, list(item_files(task.kind, f"{self.layout.root}/{key}"))
            spatial = any(job.rule == "fit" and job.params["context"]["uses_map"] for job in behind)
            params["warnings"] = [_NO_NEIGHBOURS] if spatial and self.config.map is None else []
        if task.kind in (*_SHOWN, "document"):
            params["language"] = self.language
        distinct = tuple(dict.fromkeys(needs))
        return Job(task.kind, key, step, inputs, params, tuple(outputs), distinct, _modules(task), unused)


def _modules(task: Task) -> tuple[str, ...]:
    """The task's own module, and those with which its context loads what the task declares."""
    loaders = {
        "underfive.dhs.sample": task.samples or task.kind == "periods",
        "underfive.models.result": task.fits or task.kind == "fit",
        "underfive.dhs.store": task.surveys,
        "underfive.dhs.subpopulation": task.surveys,
        "underfive.dhs.covariates.in_file": task.surveys,
        "underfive.spatial.geography": task.uses_map,
        "underfive.simulate.truth": task.uses_truth,
    }
    return (task.function.partition(":")[0], *(module for module, used in loaders.items() if used))
