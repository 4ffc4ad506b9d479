import re

import pytest

from underfive.app.choices import Choices
from underfive.app.document import Document
from underfive.errors import InputError

BY_HAND = """\
# Ghana, for the thesis
version: 1
seed: 7  # as in the first draft
surveys:
    ghana: 'data/GHBR72DT.ZIP'
custom: {mine: [1, 2]}
studies:
    # My question
    determinants:
        covariates:
            - sex  # always
            - wealth  # the supervisor's idea
        references: {sex: Female}
        baseline: logistic  # for odds ratios
    north_south: {}
"""
COVARIATES = ("studies", "determinants", "covariates")


@pytest.fixture
def document(tmp_path):
    (tmp_path / "underfive.yaml").write_text(BY_HAND, encoding="utf-8")
    return Document(tmp_path / "underfive.yaml")


def text_of(document):
    return document.path.read_text(encoding="utf-8")


def test_a_change_leaves_every_other_line_as_she_wrote_it(document):
    document.change({("studies", "determinants", "baseline"): "discrete", ("language",): "fr"})
    assert text_of(document) == BY_HAND.replace("logistic", "discrete") + "language: fr\n"


def test_a_list_keeps_its_style_and_no_comment_is_lost(document):
    document.change({COVARIATES: ["sex", "v106"]})
    assert "            - sex  # always\n            - v106\n" in text_of(document)
    assert "# the supervisor's idea" in text_of(document)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_notepad_can_be_changed(document, encoding):
    document.path.write_bytes(BY_HAND.replace("\n", "\r\n").encode(encoding))
    document.change({("seed",): 8})
    assert text_of(document) == BY_HAND.replace("seed: 7", "seed: 8")


@pytest.mark.parametrize("title", ["No", "1e3", "010", "a: b # c", "<b>é</b>", "*x", "null", "'\""])
def test_her_text_stays_text(document, title):
    document.change({("title",): title})
    assert document.values()["title"] == title


@pytest.mark.parametrize(
    ("text", "changes", "message"),
    [
        ("surveys: [unclosed\n", {("seed",): 2}, "line"),
        (BY_HAND + "seed: 8\n", {("seed",): 2}, "already given"),
        (BY_HAND, {COVARIATES: ["wealth"]}, "sex is in `references`"),
        (
            "surveys: {a: a.zip}\nstudies:\n  determinants: &same {outcome: infant}\n  "
            "determinants_b: *same\n",
            {("studies", "determinants", "outcome"): "neonatal"},
            "without altering other settings",
        ),
    ],
)
def test_a_file_is_untouched_by_a_change_that_would_break_it(document, text, changes, message):
    document.path.write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        document.change(changes)
    assert text_of(document) == text


def test_a_study_that_is_left_out_comes_back_with_its_settings(document):
    before = document.values()
    document.change(Choices(before).leaving_out("determinants"))
    without = Choices(document.values())
    assert list(without.setup.recipes) == ["north_south"]
    with pytest.raises(InputError, match="at least one study"):
        without.leaving_out("north_south")
    document.change(without.including("determinants"))
    assert document.values() == before
    assert re.search("baseline: logistic +# for odds ratios\n", text_of(document))


@pytest.mark.parametrize(
    "studies", ["", "studies: [rates, data_quality]\n", "studies: rates\n", "studies:\n  rates:\n"]
)
def test_studies_given_in_any_form_all_stay(document, studies):
    document.path.write_text("surveys: {a: a.zip}\n" + studies, encoding="utf-8")
    before = Choices(document.values())
    document.change(before.changing("rates", {"years": 3}))
    after = Choices(document.values()).setup.recipes
    assert list(after) == list(before.setup.recipes)
    assert after["rates"].years == 3
