"""What each code of a covariate's source means in one survey: a level, or no answer."""

import math
from collections.abc import Iterable

from underfive.dhs.calendars import interview_years
from underfive.dhs.catalogue import Covariate
from underfive.dhs.codes import holds, level_of_label, means_no_answer, span
from underfive.dhs.identifiers import survey_code
from underfive.dhs.recodes import standard_codes
from underfive.dhs.survey import Survey

_USUALLY_MISSING = (9, 98, 99, 998, 999, 9998, 9999)


def no_answer_codes(
    survey: Survey, variable: str, covariate: Covariate, present: Iterable[float]
) -> list[float]:
    """The codes that the file declares or labels missing, unless the covariate gives them a meaning itself.

    A range without an end, such as `35+`, gives none. DHS often leaves its missing codes without a label,
    so where levels come from labels those count as missing too.
    """
    labels = survey.value_labels.get(variable, {})
    declared = survey.declared_missing.get(variable, ())
    levels = [] if covariate.count else [code for codes in covariate.levels.values() for code in codes]
    named = [code for code in (*levels, *covariate.count) if all(map(math.isfinite, span(code)))]

    def is_missing(code: float) -> bool:
        label = labels.get(int(code), "")
        if label:
            return code in declared or (
                means_no_answer(code, label) and level_of_label(label, covariate.labels) is None
            )
        by_label = bool(labels) and (covariate.labels or (covariate.as_labelled and code > max(labels)))
        return code in declared or bool(by_label and code in _USUALLY_MISSING)

    candidates = {*labels, *declared, *_USUALLY_MISSING}.intersection(present)
    return sorted(code for code in candidates if is_missing(code) and not holds(named, code))


class Levels:
    """The level of each code, from the catalogue's codes, DHS's table for the survey, and the labels."""

    def __init__(self, survey: Survey, covariate: Covariate) -> None:
        variable, code = covariate.source[0].lower(), survey_code(survey)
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
        return "the label" if self._standard is None else "DHS's classification for this survey"

    def _by_code(self, code: float) -> str | None:
        standard = self._standard.get(int(code), code) if self._standard else code
        return self._holding(standard) if self._codes_apply else None

    def _holding(self, code: float) -> str | None:
        return next((level for level, codes in self._covariate.levels.items() if holds(codes, code)), None)
