"""The study as a Word document. Its results are the findings of its tables."""

from importlib.metadata import version

from underfive.language import joined, label, say
from underfive.render.manuscript import Manuscript
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.determinants.source import data_statement
from underfive.studies.inequality.rounds import Rounds
from underfive.studies.inequality.settings import Comparison
from underfive.studies.inequality.tables import rank_note
from underfive.studies.references import Citations, Shown


def _on_rates(context: Context, rounds: Rounds, cite: Citations, numbered: Shown) -> list[str]:
    asked = rounds.asked
    return [
        say(
            "We used the birth histories of {source}, with the definitions of the Demographic and Health "
            "Surveys (DHS) {guide}.",
            source=context.source,
            guide=cite("guide"),
        ),
        say(
            "The outcome was {death}, defined as {definition}.",
            death=asked.death,
            definition=asked.definition,
        ),
        rounds.method,
        say(
            "We compared the groups by the differences and the ratios of their rates ({outputs}).",
            outputs=numbered("groups", "equity_plot"),
        ),
        say(
            "Standard errors came from the jackknife that leaves out one cluster at a time, and the "
            "intervals of ratios were made on the log scale."
        ),
    ]


def _on_indices(rounds: Rounds, cite: Citations, numbered: Shown) -> list[str]:
    return [
        rank_note(rounds),
        say(
            "The concentration index was twice the covariance of death and rank, over the mean risk "
            "{concentration}. We also give Erreygers's form {erreygers} and Wagstaff's {wagstaff}, which "
            "allow for an outcome that is yes or no.",
            concentration=cite("concentration"),
            erreygers=cite("erreygers"),
            wagstaff=cite("wagstaff"),
        ),
        say(
            "The slope and relative indices came from a logistic regression of death on rank {citation}.",
            citation=cite("slope"),
        ),
        say(
            "{table} gives the indices, and {figure} the concentration curve.",
            table=numbered("indices"),
            figure=numbered("concentration_curve"),
        ),
    ]


def _on_decomposition(cite: Citations, numbered: Shown) -> list[str]:
    return [
        say(
            "We split a gap in risk into the part due to the children's characteristics and the part due to "
            "the coefficients, by a weighted model of each group {citation}.",
            citation=cite("decomposition"),
        ),
        say(
            "Each part was shared among the covariates in proportion to their terms in the linear predictor, "
            "with the levels of a covariate measured from their average."
        ),
        say(
            "Standard errors came from a jackknife of both the coefficients and the covariates ({outputs}).",
            outputs=numbered("decomposition", "decomposition_plot"),
        ),
    ]


@task
def write(context: Context, *, asked: Comparison, title: str, shown: dict[str, str]) -> Manuscript:
    """`shown` has the kind of each table and figure, in their order."""
    rounds, cite, numbered = Rounds.of(context, asked), Citations(), Shown(shown, supplementary=False)
    paragraphs = [_on_rates(context, rounds, cite, numbered)]
    if asked.rank:
        paragraphs.append(_on_indices(rounds, cite, numbered))
    if len(rounds.each) > 1:
        change = say(
            "We compared each survey with the earliest, as independent samples ({table}).",
            table=numbered("change"),
        )
        paragraphs.append([change])
    if asked.decomposition:
        paragraphs.append(_on_decomposition(cite, numbered))
    limit = say(
        "A household's wealth and a mother's characteristics are those at the interview, and may have been "
        "different when the child was at risk."
    )
    software = say("We used underfive {citation}.", citation=f"{version('underfive')} {cite('underfive')}")
    paragraphs += [[limit, software], [data_statement(context)]]
    return Manuscript(label(title), list(map(joined, paragraphs)), cite.listed(), numbers=numbered.numbers)
