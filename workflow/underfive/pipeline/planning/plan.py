"""Every job of a run, and what can be asked for by name."""

from collections.abc import Iterable
from pathlib import Path

from underfive.errors import InputError, did_you_mean
from underfive.language import marked_as
from underfive.pipeline.config.load import Setup
from underfive.pipeline.config.survey_files import request_list
from underfive.pipeline.planning.code import notebook_imports
from underfive.pipeline.planning.compile_jobs import CompileJobs
from underfive.pipeline.planning.job import Files, Job, first_outputs, json_outputs, with_ancestors
from underfive.pipeline.planning.layout import Layout, item_files
from underfive.pipeline.planning.study_jobs import StudyJobs
from underfive.pipeline.planning.survey_jobs import SurveyJobs
from underfive.pipeline.steps import Step
from underfive.resources import NOTEBOOKS
from underfive.studies.registry import blaming_its_code, is_own_study

_NAMED = ("periods", "fit", "table", "figure", "document")
"""The rules whose jobs are targets by name, as `<study>/<task>`."""

_LATER_STUDIES = {"rates": 1, "data_quality": 2}
"""Their findings come last at the top of the report, which shows the rates as figures."""


class Plan:
    def __init__(self, setup: Setup, layout: Layout | None = None) -> None:
        self.setup, self.config = setup, setup.config
        self.layout = layout or Layout.of(self.config.run)
        self.sources = SurveyJobs(setup, self.layout)
        self.programs = CompileJobs(self.config, self.layout)
        self.targets: dict[str, list[Job]] = {study: self._study(study) for study in setup.recipes}
        """The jobs of each named target: a study, `report`, `notebooks` or `all`."""
        tasks = [job for jobs in self.targets.values() for job in jobs]
        report = self._report(tasks)
        results = [job for job in report.needs if job.rule != "read"]
        results += [job for job in tasks if job.rule in ("periods", "document", "workbook")]
        notebooks = self._notebooks(results)
        self.targets |= {"report": [report], "notebooks": notebooks, "all": [report, *results, *notebooks]}
        self.jobs = {job.key: job for job in with_ancestors(self.targets["all"])}

    def find(self, target: str) -> list[Job]:
        """The jobs that a name such as `rates`, `rates/table1` or a result's path stands for."""
        if target in self.targets:
            return self.targets[target]
        path = Path(target).resolve()
        shown = {job.name: job for job in self.jobs.values() if job.rule in _NAMED}
        name = target.replace("\\", "/")
        for job in self.jobs.values():
            if shown.get(name) is job or any(
                each == f"{self.layout.root}/{name}" or Path(each).resolve() == path for each in job.outputs
            ):
                return [job]
        hint = (
            did_you_mean(name, [*self.targets, *shown])
            or f" The studies are {', '.join(self.setup.recipes)}."
        )
        raise InputError(f"The run {self.config.run!r} has no target {target!r}.{hint}")

    def require_files(self, jobs: Iterable[Job]) -> None:
        """Stop, with the whole list, if the jobs need files that are not there."""
        needed = with_ancestors(jobs)
        absent = {job.params["survey"] for job in needed if job.rule == "read" and not job.inputs["file"]}
        if absent:
            raise InputError(
                request_list(self.config, [name for name in self.config.surveys if name in absent])
            )
        for path in (path for job in needed for path in job.files):
            if not path.is_file():
                raise InputError(f"The file {path} is missing. Paths under `map` start from {Path.cwd()}.")

    def possible_jobs(self) -> list[Job]:
        """The jobs that lack no file."""
        possible: dict[Job, None] = {}
        for job in self.jobs.values():
            has_files = job.inputs.get("file", True) and all(path.is_file() for path in job.files)
            if has_files and all(need in possible for need in job.needs):
                possible[job] = None
        return list(possible)

    def _study(self, study: str) -> list[Job]:
        try:
            with blaming_its_code(study):
                return StudyJobs(study, self.setup.recipes[study], self.sources, self.programs).jobs()
        except InputError as error:
            raise InputError(f"In the study {study}: {error}") from error

    def _diagnostics(self, fits: list[Job]) -> Job:
        readings = _one_reading_each(fits)
        inputs = {"fits": first_outputs(fits), "identities": json_outputs(readings)}
        params = {"fit_names": [job.name for job in fits], "language": self.config.language}
        outputs = item_files("table", f"{self.layout.root}/diagnostics")
        return Job("table", "diagnostics", Step.diagnostics, inputs, params, outputs, (*fits, *readings))

    def _report(self, tasks: list[Job]) -> Job:
        items = [job for job in tasks if job.is_shown]
        sections = [
            {
                "title": recipe.title,
                "about": recipe.about,
                "count": sum(j.is_shown for j in self.targets[name]),
                "rank": -1 if is_own_study(name) else _LATER_STUDIES.get(name, 0),
            }
            for name, recipe in self.setup.recipes.items()
        ]
        fits = [job for job in tasks if job.rule == "fit"]
        if fits:
            items.append(self._diagnostics(fits))
            about = marked_as(
                "label", "Whether each fit of the run can be trusted, and the data that it used."
            )
            sections.append(
                {"title": marked_as("label", "Diagnostics"), "about": about, "count": 1, "rank": None}
            )
        readings, records = _one_reading_each(tasks), json_outputs(items)
        inputs: dict[str, Files] = {
            "records": records,
            "downloads": [output for job in items for output in job.outputs if output not in records],
            "fits": first_outputs(fits),
            "identities": json_outputs(readings),
            "map_files": self.config.map.files() if self.config.map else [],
        }
        recipes = {study: recipe.model_dump(mode="json") for study, recipe in self.setup.recipes.items()}
        unset = {key for key in ("study_folders", "custom") if not getattr(self.config, key)}
        config = self.config.model_dump(mode="json", exclude_none=True, exclude=unset)
        params = {
            "language": self.config.language,
            "sections": sections,
            "labels": [self.config.label(job.params["survey"]) for job in readings],
            "fit_names": [job.name for job in fits],
            "seeds": {job.name: job.params["seed"] for job in self.sources.simulations.values()},
            "config": {**config, "studies": recipes},
        }
        return Job(
            "report", "", Step.report, inputs, params, (self.layout.report,), (*items, *fits, *readings)
        )

    def _notebooks(self, results: Iterable[Job]) -> list[Job]:
        """A notebook may read any result, so it waits for all of them."""
        needs = tuple(with_ancestors(results))
        made = [output for job in needs for output in job.outputs]
        jobs = []
        for source in sorted(NOTEBOOKS.glob("*.ipynb")) if self.config.notebooks else []:
            inputs: dict[str, Files] = {"notebook": source, "results": made}
            params, page = {"folder": self.layout.root}, f"{self.layout.root}/notebooks/{source.stem}.html"
            modules = notebook_imports(source)
            jobs.append(Job("notebook", source.stem, Step.notebook, inputs, params, (page,), needs, modules))
        return jobs


def _one_reading_each(jobs: list[Job]) -> list[Job]:
    return list({job.params["survey"]: job for job in with_ancestors(jobs) if job.identifies_survey}.values())
