"""Running a study's tables and figures on survey files, without the workflow."""

from importlib import import_module

import yaml

from underfive.dhs.catalogue import load_catalogue, source_variables
from underfive.dhs.read import read_if_there, read_survey
from underfive.dhs.sample import build_sample
from underfive.dhs.store import save_survey
from underfive.resources import CONFIG
from underfive.studies.context import Context, Origin


def run_study(study, files, folder, when_absent="omit", only=None, **changes):
    """Each output by name, from the shipped recipe with `changes`. `files` are by survey label."""
    defaults = yaml.safe_load((CONFIG / "studies" / f"{study}.yaml").read_text(encoding="utf-8"))
    recipe = import_module(f"underfive.studies.{study}.recipe").StudyRecipe(
        **{**defaults, "surveys": list(files), **changes}
    )
    tasks = {name: task for name, task in recipe.tasks().items() if only is None or name in only}
    catalogue = load_catalogue({})
    needs = [need for task in tasks.values() for need in task.surveys]
    variables = source_variables({name for need in needs for name in need.covariates}, catalogue)
    variables |= {name for need in needs for name in need.variables}
    surveys = {label: read_survey(file, variables=variables) for label, file in files.items()}
    stored = {}
    for label, unit in dict.fromkeys(
        [*((label, "births") for label in files), *((n.name, n.unit) for n in needs)]
    ):
        stored[label, unit] = folder / f"{len(stored)}.parquet"
        survey = surveys[label] if unit == "births" else read_if_there(files[label], unit, variables, None)
        save_survey(survey, stored[label, unit])
    samples = {name: folder / f"{name}.parquet" for task in tasks.values() for name in task.samples}
    for name, path in samples.items():
        build_sample(surveys, recipe.samples()[name].rules, catalogue, when_absent).save(path)
    origins = {label: Origin(label, simulated=survey.simulated) for label, survey in surveys.items()}
    outputs = {}
    for name, task in tasks.items():
        module, function = task.function.split(":")
        context = Context(task.settings, samples, {}, stored, origins, catalogue, when_absent)
        outputs[name] = getattr(import_module(module), function)(context)
    return outputs
