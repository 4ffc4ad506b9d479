"""Every job of a run, and what can be asked for by name."""

from collections.abc import Iterable
from pathlib import Path

from underfive.errors import InputError, did_you_mean
from underfive.pipeline.code import notebook_imports
from underfive.pipeline.job import Job, with_ancestors
from underfive.pipeline.layout import Layout
from underfive.pipeline.locate import request_list
from underfive.pipeline.programs import Programs
from underfive.pipeline.setup import Setup
from underfive.pipeline.sources import Sources
from underfive.pipeline.study_jobs import StudyJobs
from underfive.resources import ROOT


class Plan:
    def __init__(self, setup: Setup) -> None:
        self.setup, self.config = setup, setup.config
        self.layout = Layout(self.config.run)
        self.sources = Sources(setup, self.layout)
        self.programs = Programs(self.config, self.layout)
        self.targets: dict[str, list[Job]] = {study: self._study(study) for study in setup.recipes}
        """The jobs of each named target: a study, `report`, `notebooks` or `all`."""
        tasks = [job for jobs in self.targets.values() for job in jobs]
        report = self._report(tasks)
        results = [job for job in report.needs if job.rule != "read"]
        notebooks = self._notebooks(results)
        self.targets |= {"report": [report], "notebooks": notebooks, "all": [report, *results, *notebooks]}
        self.jobs = {job.key: job for job in with_ancestors(self.targets["all"])}

    def find(self, target: str) -> list[Job]:
        """The jobs that a name such as `rates`, `rates/table1` or a result's path stands for."""
        if target in self.targets:
            return self.targets[target]
        path = Path(target).resolve()
        shown = {job.name: job for job in self.jobs.values() if job.rule in ("fit", "table", "figure")}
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
        absent = {
            job.arguments["survey"] for job in needed if job.rule == "read" and not job.arguments["file"]
        }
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
            has_files = job.arguments.get("file", True) and all(path.is_file() for path in job.files)
            if has_files and all(need in possible for need in job.needs):
                possible[job] = None
        return list(possible)

    def _study(self, study: str) -> list[Job]:
        try:
            return StudyJobs(study, self.setup.recipes[study], self.sources, self.programs).jobs()
        except InputError as error:
            raise InputError(f"In the study {study}: {error}") from error

    def _diagnostics(self, fits: list[Job], readings: list[Job]) -> Job:
        arguments = {
            "fits": {job.name: job.outputs[0] for job in fits},
            "surveys": [job.arguments["about"] for job in readings],
            "stem": f"{self.layout.root}/diagnostics",
        }
        outputs = self.layout.item("table", "diagnostics")
        return Job("table", "diagnostics", "diagnostics:diagnostics", arguments, outputs, (*fits, *readings))

    def _report(self, tasks: list[Job]) -> Job:
        items = [job for job in tasks if "stem" in job.arguments]
        sections = [
            {
                "title": recipe.title,
                "about": recipe.about,
                "stems": [job.arguments["stem"] for job in self.targets[study] if job in items],
            }
            for study, recipe in self.setup.recipes.items()
        ]
        fits = [job for job in tasks if job.rule == "fit"]
        if fits:
            items.append(self._diagnostics(fits, _one_reading_each(fits)))
            about = "Whether each fit of the run can be trusted, and the data that it used."
            sections.append({"title": "Diagnostics", "about": about, "stems": [items[-1].arguments["stem"]]})
        readings = _one_reading_each(tasks)
        files = tuple(self.config.map.files()) if self.config.map else ()
        recipes = {study: recipe.model_dump(mode="json") for study, recipe in self.setup.recipes.items()}
        arguments = {
            "sections": sections,
            "surveys": {
                self.config.label(job.arguments["survey"]): job.arguments["about"] for job in readings
            },
            "seeds": {job.name: job.arguments["seed"] for job in self.sources.simulations.values()},
            "map_files": [path.as_posix() for path in files],
            "fits": {job.name: job.outputs[0] for job in fits},
            "config": {**self.config.model_dump(mode="json", exclude_none=True), "studies": recipes},
            "output": self.layout.report,
        }
        return Job(
            "report", "", "report:report", arguments, (self.layout.report,), (*items, *fits, *readings), files
        )

    def _notebooks(self, results: Iterable[Job]) -> list[Job]:
        """A notebook may read any result, so it waits for all of them."""
        sources = sorted((ROOT / "notebooks").glob("*.ipynb")) if self.config.notebooks else []
        needs = tuple(with_ancestors(results))
        jobs = []
        for source in sources:
            output = f"{self.layout.root}/notebooks/{source.stem}.html"
            arguments = {"notebook": source.name, "results": self.layout.root, "output": output}
            modules = notebook_imports(source)
            jobs.append(
                Job(
                    "notebook",
                    source.stem,
                    "notebook:notebook",
                    arguments,
                    (output,),
                    needs,
                    (source,),
                    modules,
                )
            )
        return jobs


def _one_reading_each(jobs: list[Job]) -> list[Job]:
    return list({job.arguments["survey"]: job for job in with_ancestors(jobs) if job.rule == "read"}.values())
