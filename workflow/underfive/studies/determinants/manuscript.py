"""The study as a manuscript, in the order of the STROBE checklist."""

from collections.abc import Sequence

from underfive.language import label, say, say_as
from underfive.render.manuscript import Manuscript, Section, gap
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.determinants import methods, source
from underfive.studies.determinants.analyses import ADJUSTED, Analyses
from underfive.studies.determinants.associations import Associations
from underfive.studies.determinants.children import load
from underfive.studies.determinants.computing import computing
from underfive.studies.determinants.findings import Findings
from underfive.studies.determinants.statistical_methods import models
from underfive.studies.references import Citations, Shown


def _section(heading: str, *paragraphs: Sequence[str], level: int = 3) -> Section:
    return Section(heading, [" ".join(filter(None, sentences)) for sentences in paragraphs], level)


@task
def write(context: Context, *, analyses: Analyses, title: str, shown: dict[str, str]) -> Manuscript:
    """`shown` has the kind of each table and figure, in their order."""
    children, cite, numbered = load(context, analyses), Citations(), Shown(shown)
    fits = {name: fit for name in context.fit_files if "same_as" not in (fit := context.fit(name)).info}
    sources, found = (
        source.Source.all(context, analyses.outcome.unit),
        Findings(context, analyses, children, numbered),
    )
    sections = [
        Section(
            say_as("section", "Abstract"),
            [
                gap(
                    say(
                        "the background, methods, results and conclusions. Name the study's "
                        "design in the title "
                        "or here."
                    )
                )
            ],
        ),
        Section(
            say_as("section", "Introduction"),
            [gap(say("the background, and the objectives with any hypotheses."))],
        ),
        Section(say_as("section", "Methods")),
        _section(say_as("section", "Design and data"), source.design(context, sources, children, cite)),
        _section(say_as("section", "Participants"), methods.participants(children, context)),
        _section(say_as("section", "Variables"), methods.variables(analyses, children, numbered)),
        _section(
            say_as("section", "Statistical analysis"),
            models(analyses, children, fits[ADJUSTED], cite),
            computing(children, fits, cite),
        ),
        Section(say_as("section", "Results")),
        _section(
            say_as("section", "The children"),
            found.participants(),
            source.against_published(sources, children, context, analyses.coarse),
        ),
        _section(
            say_as("section", "Main results"), *Associations(context, analyses, children).paragraphs(numbered)
        ),
        _section(say_as("section", "Other analyses"), found.across_surveys(), found.others()),
        Section(
            say_as("section", "Discussion"),
            [
                gap(
                    say(
                        "the key results, their interpretation beside other studies, and how far they can be "
                        "generalised."
                    )
                )
            ],
        ),
        _section(say_as("section", "Limitations"), source.limitations(sources)),
        Section(say_as("section", "Declarations")),
        Section(say_as("section", "Data availability"), [source.data_statement(context)], 3),
        Section(
            say_as("section", "Ethics"),
            [
                gap(
                    say(
                        "the survey's ethical approval and informed consent, and any approval of "
                        "this analysis."
                    )
                )
            ],
            3,
        ),
        Section(
            say_as("section", "Funding and competing interests"),
            [gap(say("who funded the study, the funder's role, and any competing interests."))],
            3,
        ),
    ]
    return Manuscript(label(title), (), cite.listed(), sections, numbered.numbers)
