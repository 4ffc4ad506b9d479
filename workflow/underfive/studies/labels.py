"""Names of surveys for findings and panels, which are read apart from any caption."""

from underfive.language import ENGLISH, label, say, speaking
from underfive.studies.context import Context


def marked_labels(context: Context) -> dict[str, str]:
    """The label of every survey behind the task, saying so where the survey is simulated.

    They are in English, since they serve as keys and go into CSV files.
    """
    with speaking(ENGLISH):
        return {
            name: say("{surveys} (simulated)", surveys=origin.label) if origin.simulated else origin.label
            for name, origin in context.origins.items()
        }


def shown_survey(marked_label: str) -> str:
    """One of `marked_labels`, in the spoken language. For one from a data frame, use `shown_surveys`."""
    return label(marked_label, "survey")


def shown_surveys(context: Context) -> dict[str, str]:
    """The same by each marked label, since a data frame keeps a label's letters and not its message."""
    return {text: shown_survey(text) for text in marked_labels(context).values()}
