"""The study as a Word document. Its results are the findings of its tables."""

from importlib.metadata import version

from underfive.render.manuscript import Manuscript
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.determinants.source import data_statement
from underfive.studies.inequality.rounds import Rounds
from underfive.studies.inequality.settings import Comparison
from underfive.studies.inequality.tables import rank_note
from underfive.studies.references import Citations, Shown


@task
def write(context: Context, *, asked: Comparison, title: str, shown: dict[str, str]) -> Manuscript:
    """`shown` has the kind of each table and figure, in their order."""
    rounds, cite, numbered = Rounds.of(context, asked), Citations(), Shown(shown, supplementary=False)
    paragraphs = [
        [
            f"We used the birth histories of {context.source}, with the definitions of the "
            "Demographic and Health "
            f"Surveys (DHS) {cite('guide')}.",
            f"The outcome was {asked.death}, defined as {asked.definition}.",
            rounds.method,
            f"{numbered('groups', 'equity_plot')} compare the groups.",
            "Standard errors came from the jackknife that leaves out one cluster at a time, and "
            "the intervals of "
            "ratios were made on the log scale.",
        ]
    ]
    if asked.rank:
        paragraphs.append(
            [
                rank_note(rounds),
                "The concentration index was twice the covariance of death and rank, over the mean risk "
                f"{cite('concentration')}. We also give Erreygers's form {cite('erreygers')} and Wagstaff's "
                f"{cite('wagstaff')}, which allow for an outcome that is yes or no.",
                "The slope and relative indices came from a logistic regression of death on rank "
                f"{cite('slope')}.",
                f"{numbered('indices')} gives the indices, and {numbered('concentration_curve')} "
                "the concentration curve.",
            ]
        )
    if len(rounds.each) > 1:
        paragraphs.append(
            [f"We compared each survey with the earliest, as independent samples ({numbered('change')})."]
        )
    if asked.decomposition:
        paragraphs.append(
            [
                "We split a gap in risk into the part due to the children's characteristics and "
                "the part due to the "
                f"coefficients, by a weighted model of each group {cite('decomposition')}.",
                "Each part was shared among the covariates in proportion to their terms in the "
                "linear predictor, with "
                "the levels of a covariate measured from their average.",
                "Standard errors came from a jackknife of both the coefficients and "
                "the covariates "
                f"({numbered('decomposition', 'decomposition_plot')}).",
            ]
        )
    paragraphs += [
        [
            "A household's wealth and a mother's characteristics are those at the interview, and "
            "may have been "
            "different when the child was at risk.",
            f"We used underfive {version('underfive')} {cite('underfive')}.",
        ],
        [data_statement(context)],
    ]
    return Manuscript(
        title, [" ".join(sentences) for sentences in paragraphs], cite.listed(), numbers=numbered.numbers
    )
