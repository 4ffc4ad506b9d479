"""What an English job stores of a survey or a sample, a French job shows in French."""

from dataclasses import replace

import pandas as pd
import pytest

from released.folders import HERE
from underfive.dhs.catalogue import load_catalogue
from underfive.dhs.covariates.in_words import definition, level_rule
from underfive.dhs.follow_up import Shortened
from underfive.dhs.outcomes import Outcome
from underfive.dhs.read import read_if_there
from underfive.dhs.reasons import in_english
from underfive.dhs.sample import Sample, build_sample
from underfive.dhs.sample_rules import SampleRules
from underfive.dhs.scope import Scope
from underfive.dhs.store import load_survey, save_survey
from underfive.language import label, speaking
from underfive.terms.wording import Wording, shown

RELEASED = HERE / "0.3.0"


def plain(text):
    return text.replace("\u00a0", " ").replace("\u202f", " ").replace("’", "'")


def drawn():
    survey = load_survey(RELEASED / "survey.parquet")
    data = survey.data.copy()
    data.loc[data.index[:2], "v005"] = 0
    data.loc[data.index[::3], "v106"] = None
    rules = SampleRules(
        covariates=("education", "religion"),
        complete_on=("education",),
        born_within_months=60,
        scope=Scope(where="b4 == 2"),
    )
    return build_sample({"Simulated": replace(survey, data=data, notes=())}, rules, load_catalogue(), "omit")


def test_a_stored_sample_gives_its_reasons_and_notes_in_french_and_its_flow_in_english(tmp_path):
    (english := drawn()).save(tmp_path / "sample.parquet")
    with speaking("fr"):
        french = Sample.load(tmp_path / "sample.parquet")
        assert list(map(plain, french.excluded)) == [
            "pas de pondération valide",
            "naissance 60 mois ou plus avant l'interview",
            "condition « b4 == 2 » non remplie",
            "pas de valeur pour « Niveau d'instruction de la mère »",
        ]
        assert french.excluded_for_a_blank == list(french.excluded)[-1:]
        assert french.account()[2][0] == "2 (pas de pondération valide)"
        counts = list(french.excluded.values())
    assert counts == list(english.excluded.values())
    pd.testing.assert_frame_equal(french.flow, english.flow)
    assert len(french.notes) > 3 and not set(french.notes) & set(english.notes)
    assert list(map(in_english, french.notes)) == list(english.notes)


def test_a_flow_that_is_made_in_french_is_in_english():
    with speaking("fr"):
        flow = drawn().flow
    pd.testing.assert_frame_equal(flow, drawn().flow)


def test_a_flow_without_messages_has_the_same_steps():
    sample = drawn()
    earlier = replace(sample, steps={})
    assert earlier.account() == sample.account()
    assert earlier.excluded_for_a_blank == sample.excluded_for_a_blank == ["no value of “Mother's education”"]
    assert earlier.step("Excluded: born 60 or more months before the interview").kind == "too_old"


@pytest.mark.parametrize(
    ("unit", "said"), [("women", "a une ligne par naissance"), ("pregnancies", "ne contient pas de mort-nés")]
)
def test_why_a_file_lacks_a_unit(unit, said, tmp_path):
    save_survey(read_if_there(RELEASED / "survey.parquet", unit, (), None), tmp_path / "empty.parquet")
    with speaking("fr"):
        assert said in load_survey(tmp_path / "empty.parquet").notes[0]


def test_an_outcome():
    outcome, short = Outcome(outcome="neonatal"), Shortened(outcome="under_five", until=36)
    assert (outcome.heading, outcome.rate_name) == ("Neonatal death", "neonatal mortality rate")
    assert (short.death, short.heading) == ("death before 36 months", "Death before 36 months")
    with speaking("fr"):
        assert (outcome.death, outcome.rate_name) == ("décès néonatal", "quotient de mortalité néonatale")
        assert plain(short.definition) == "un décès avant l'âge de 36 mois"


@pytest.mark.parametrize(
    ("english", "french"),
    [
        ("Religion × Residence", "Religion × Milieu de résidence"),
        ("Female / Urban", "Féminin / Urbain"),
        ("Female, ages 0.5-12", "Féminin, âges 0,5-12"),
        ("ages 12+", "âges 12+"),
        ("My {own}, ages 05-10 / ", "My {own}, ages 05-10 / "),
    ],
)
def test_a_composed_label_or_level(english, french):
    assert (text := shown(english)) == english
    with speaking("fr"):
        assert shown(english) == label(text) == french


def test_a_term_that_a_fit_has_named():
    term = Wording({"birth": "Type of birth"}).term("birth", "Single")
    assert term == "“Type of birth: Single”"
    with speaking("fr"):
        assert plain(label(term)) == "« Type de naissance : Simple »"


def test_a_definition_has_decimal_commas():
    catalogue = load_catalogue()
    name = next(name for name, entry in catalogue.items() if entry.label == "Rural share of the state")
    english = definition(name, catalogue, {})
    assert level_rule(catalogue[name], "Middle", {}) == "Value 33.4-66.7"
    with speaking("fr"):
        assert level_rule(catalogue[name], "Middle", {}) == "Valeur 33,4-66,7"
        french = definition(name, catalogue, {})
    assert "Part rurale" in french and in_english(french) == english
