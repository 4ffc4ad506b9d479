import pytest

from underfive.app import conditions, recodes
from underfive.app.conditions import Clause, typed_number
from underfive.app.variables import Level, SurveyFile, Variable, births_meeting, search, variables
from underfive.errors import InputError
from underfive.language import speaking


@pytest.fixture(scope="module")
def file(her_zip):
    return SurveyFile.of(her_zip)


def counts(variable):
    return {level.meaning: level.births for level in variable.levels}


def recoded(file, definition):
    return variables(file, ["mine"], {"mine": definition})["mine"]


@pytest.mark.parametrize("name", ["v106", "education"])
def test_joined_levels_have_the_sum_of_their_births(file, name):
    source = variables(file, [name], {})[name]
    groups = {level.value: "Some" if place else "None" for place, level in enumerate(source.levels)}
    definition = recodes.by_groups(source, groups)
    none, *some = counts(source).values()
    assert counts(recoded(file, definition)) == {"None": none, "Some": sum(some)}
    assert recodes.source_of(definition) == name
    assert recodes.groups_in(definition, source) == groups


def test_a_code_without_a_group_has_no_value(file):
    source = variables(file, ["v106"], {})["v106"]
    definition = recodes.by_groups(source, {0: "None", 1: "Some", 2: "Some", 3: ""})
    assert recoded(file, definition).blanks == counts(source)["Higher"]


def test_each_cut_point_starts_a_band(file):
    source = variables(file, ["v012"], {})["v012"]
    definition = recodes.by_cuts(source, [35, 20])
    bands = {"<20": "v012 <= 19", "20 – <35": "inrange(v012, 20, 34)", "≥35": "v012 > 34"}
    assert counts(recoded(file, definition)) == {
        n: births_meeting(file, each, {}) for n, each in bands.items()
    }
    assert recodes.cuts_in(definition) == [20, 35]
    with pytest.raises(InputError, match="up to 49"):
        recodes.by_cuts(source, [60])


def test_a_special_code_is_not_among_the_highest_numbers():
    minutes = Variable("v115", "Time to water", (Level(996, "On premises", 5),), (0, 300))
    assert recodes.by_cuts(minutes, [30])["conditions"] == {
        "<30": "v115 < 30",
        "≥30": "v115 >= 30 & !(v115 == 996)",
        "On premises": "v115 == 996",
    }


def test_the_search_takes_all_words_in_either_language(file):
    assert [each.name for each in search(file, "highest educ", {}, "en")[0]] == ["v106"]
    assert "residence" in [each.name for each in search(file, "milieu", {}, "fr")[0]]
    assert search(file, "zebra", {}, "en") == ([], False)


def test_ticks_and_bounds_are_read_back_from_their_condition():
    clauses = [Clause("a", ('Say "no" & go', "Don't")), Clause("b", (1, 2.5)), Clause("c", (), -1, 20)]
    assert conditions.split(conditions.combined(clauses, [])) == ({each.name: each for each in clauses}, [])


@pytest.mark.parametrize(
    ("where", "wanted"),
    [
        ("a == 1 | b == 2 & c == 3", "x == 1 & (a == 1 | b == 2 & c == 3)"),
        ("(a == 1 | b == 2) & c > 3", "x == 1 & (a == 1 | b == 2) & c > 3"),
        ("a == 1 & a == 2", "a == 1 & x == 1 & a == 2"),
        ("!(a == 1 & b == 2)", "x == 1 & !(a == 1 & b == 2)"),
    ],
)
def test_a_written_condition_keeps_its_meaning_when_a_tick_is_added(where, wanted):
    clauses, others = conditions.split(where)
    assert conditions.combined([*clauses.values(), Clause("x", (1,))], others) == wanted


def test_a_comma_is_a_decimal_sign_in_french_only():
    with speaking("fr"):
        assert typed_number("2,500") == typed_number("2.5") == 2.5
    with pytest.raises(InputError, match="without commas"):
        typed_number("2,500")
