"""Which of DHS's recodes a file is, told from its content."""

import pandas as pd

from underfive.dhs.formats.archives import recode_in_name
from underfive.dhs.formats.source import Source
from underfive.dhs.survey import Recode, Unit
from underfive.errors import InputError
from underfive.language import say

_OTHER_RECODES = {"mv001": "men's recode (MR)", "hv001": "household recode (HR or PR)"}
_KR_MONTHS = 72
"""No birth in a children's recode is older: five years, or back to January of the fifth year."""


def check_kind(source: Source, name: str, unit: Unit) -> None:
    for marker, kind in _OTHER_RECODES.items():
        if marker in source.names and "v001" not in source.names:
            raise InputError(
                f"{name} is a {kind}, which has no birth histories. "
                "Download the births recode (BR) or the women's recode (IR) of the same survey."
            )
    if "mv001" in source.names and recode_in_name(name) == "CR":
        raise InputError(
            f"{name} is a couples' recode (CR), which holds only women whose partners were interviewed. "
            "Download the births recode (BR) or the women's recode (IR) of the same survey."
        )
    if unit == "women" and {"b3", "bidx"} & set(source.names):
        raise InputError(
            say(
                "{file} has one row per birth, so women without children are missing from it. "
                "Use the women's recode (IR) of the same survey, MICS's wm.sav, or an IPUMS "
                "extract of women.",
                file=name,
            )
        )


def births_recode(data: pd.DataFrame, name: str) -> Recode:
    """Content decides, since files get renamed and trimmed; the name settles only a near case."""
    oldest = (data["v008"] - data["b3"]).max()
    return "KR" if oldest < (2 * _KR_MONTHS if recode_in_name(name) == "KR" else _KR_MONTHS) else "BR"
