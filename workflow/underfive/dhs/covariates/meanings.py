"""What each code of a covariate's source means in one survey: a level, or no answer."""

import math
import re
from collections.abc import Iterable, Mapping

import numpy as np

from underfive.dhs.calendars import interview_years
from underfive.dhs.catalogue import Covariate
from underfive.dhs.codes import holds, level_of_label, span
from underfive.dhs.identifiers import survey_code
from underfive.dhs.recodes import standard_codes
from underfive.dhs.survey import Survey
from underfive.language import say
from underfive.tabular.codes import Codes, read_codes

_USUALLY_MISSING = (9, 98, 99, 998, 999, 9998, 9999)


def codes_in(survey: Survey, variable: str) -> Codes:
    """The one rule, for the codes that the file does not itself declare missing."""
    present = survey.data[variable].unique()
    declared = survey.declared_missing.get(variable, ())
    present = present[~(np.isnan(present) | np.isin(present, declared))]
    return read_codes(variable, present, survey.value_labels.get(variable, {}), in_survey=True)


def blank_codes(codes: Codes, labels: Mapping[int, str], covariate: Covariate) -> list[float]:
    """The codes that the rule makes blank, unless the covariate gives them a meaning itself.

    A range without an end, such as `35+`, gives none. DHS often leaves its missing codes without a label,
    so where levels come from labels those count as missing too.
    """
    given = covariate.count or [code for own in covariate.levels.values() for code in own]
    named = [code for code in given if all(map(math.isfinite, span(code)))]
    blank = list(codes.no_answer)
    is_a_scale = not (covariate.as_labelled or covariate.labels or given)
    blank += [code for code in codes.no_measurement if is_a_scale or holds(given, code)]
    if covariate.labels and labels:
        blank = [code for code in blank if not level_of_label(labels.get(int(code), ""), covariate.labels)]
        blank += [code for code in _USUALLY_MISSING if code not in labels and code not in blank]
    return [
        code
        for code in blank
        if not holds((*named, *covariate.keeps, *covariate.missing, *covariate.not_asked), code)
    ]


class Levels:
    """The level of each code, from the catalogue's codes, DHS's table for the survey, and the labels."""

    def __init__(self, survey: Survey, covariate: Covariate) -> None:
        variable, code = "".join(covariate.source[:1]).lower(), survey_code(survey)
        self._covariate = covariate
        self.labels = survey.value_labels.get(variable, {})
        # A simulated survey borrows a real one's v000, but not its codes.
        listed = covariate.standard_codes and not survey.simulated
        self._standard = standard_codes(variable, code, interview_years(survey.data)) if listed else None
        too_old = code[2:].isdigit() and int(code[2:]) < covariate.codes_since_phase
        self._codes_apply = self._standard is not None or not too_old

    def label(self, code: float) -> str:
        return self.labels.get(int(code), "") if float(code).is_integer() else ""

    def of(self, code: float) -> str | None:
        by_code = self._by_code(code)
        if by_code is None or (self.disagrees(code) and self._standard is None):
            return level_of_label(self.label(code), self._covariate.labels)
        return by_code

    def disagrees(self, code: float) -> bool:
        """Whether the code gives one level and its label another. The word "other" alone says too little."""
        if not self._covariate.standard_codes:
            return False
        phrases = {
            level: [phrase for phrase in options if phrase != "other"]
            for level, options in self._covariate.labels.items()
        }
        return len({self._by_code(code), level_of_label(self.label(code), phrases)} - {None}) == 2

    def is_recoded(self, code: float) -> bool:
        """Whether DHS's table for this survey gives the code another level than it usually has."""
        return self._standard is not None and self._by_code(code) != self._holding(code)

    @property
    def authority(self) -> str:
        """What decides where a code and its label disagree."""
        return say("the label") if self._standard is None else say("DHS's classification for this survey")

    def _by_code(self, code: float) -> str | None:
        standard = self._standard.get(int(code), code) if self._standard else code
        return self._holding(standard) if self._codes_apply else None

    def _holding(self, code: float) -> str | None:
        """As with ages in completed years, 29.5 is in `18-29`, unless another level holds it."""
        for value in (code, self._rounded_down(code)):
            for level, codes in self._covariate.levels.items():
                if holds(codes, value):
                    return level
        return None

    def _rounded_down(self, code: float) -> float:
        """To the decimals in which the levels are written."""
        written = " ".join(str(code) for codes in self._covariate.levels.values() for code in codes)
        decimals = max(map(len, re.findall(r"\.(\d+)", written)), default=0)
        return (
            float(math.floor(round(code * 10**decimals, 6)) / 10**decimals) if math.isfinite(code) else code
        )

    def in_gaps(self, codes: Iterable[float]) -> list[float]:
        """Those of the unplaced `codes` that lie between two levels which are ranges of a number."""
        covariate = self._covariate
        spans = [span(code) for own in covariate.levels.values() for code in own]
        are_ranges = len(spans) == len(covariate.levels) and sum(low < high for low, high in spans) > 1
        if not are_ranges or covariate.labels or covariate.otherwise:
            return []
        return [code for code in codes if min(spans)[0] < code < max(spans)[0] and not self.label(code)]
