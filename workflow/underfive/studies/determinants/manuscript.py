"""The study as a manuscript, in the order of the STROBE checklist."""

from collections.abc import Sequence

from underfive.render.manuscript import Manuscript, Section, gap
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.determinants import methods, source
from underfive.studies.determinants.analyses import ADJUSTED, Analyses
from underfive.studies.determinants.children import load
from underfive.studies.determinants.findings import Findings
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
            "Abstract",
            [
                gap(
                    "the background, methods, results and conclusions. Name the study's design in the title "
                    "or here."
                )
            ],
        ),
        Section("Introduction", [gap("the background, and the objectives with any hypotheses.")]),
        Section("Methods"),
        _section("Design and data", source.design(context, sources, children, cite)),
        _section("Participants", methods.participants(children, context)),
        _section("Variables", methods.variables(analyses, children, numbered)),
        _section(
            "Statistical analysis",
            methods.models(analyses, children, fits[ADJUSTED], cite),
            methods.computing(children, fits, cite),
        ),
        Section("Results"),
        _section(
            "The children",
            found.participants(),
            source.against_published(sources, children, context, analyses.coarse),
        ),
        _section("Main results", *found.associations()),
        _section("Other analyses", found.across_surveys(), found.others()),
        Section(
            "Discussion",
            [
                gap(
                    "the key results, their interpretation beside other studies, and how far they can be "
                    "generalised."
                )
            ],
        ),
        _section("Limitations", source.limitations(sources)),
        Section("Declarations"),
        Section("Data availability", [source.data_statement(context)], 3),
        Section(
            "Ethics",
            [gap("the survey's ethical approval and informed consent, and any approval of this analysis.")],
            3,
        ),
        Section(
            "Funding and competing interests",
            [gap("who funded the study, the funder's role, and any competing interests.")],
            3,
        ),
    ]
    return Manuscript(title, (), cite.listed(), sections, numbered.numbers)
