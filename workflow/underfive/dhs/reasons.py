"""Why records are left out. A reason is a key and a cell of a CSV file, so its text is always English.

It keeps its message, so `label(reason)`, or a sentence that quotes it, is in the spoken language.
"""

from underfive.language import ENGLISH, Text, label, speaking


def in_english(text: str) -> Text:
    """Of a message, or of a constant that is `marked_as("reason", ...)`."""
    with speaking(ENGLISH):
        return label(text, "reason")
