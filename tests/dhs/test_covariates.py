from dataclasses import replace
from math import nan

import pandas as pd
import pytest

from made_up_births import INTERVIEW, births, shown
from underfive.demography.rates import mortality_rates
from underfive.dhs.catalogue import load_catalogue
from underfive.dhs.covariates import derive, derive_with_notes
from underfive.dhs.read import read_survey
from underfive.errors import InputError

CATALOGUE = load_catalogue()


def values(name, keep_missing=False, catalogue=CATALOGUE, **columns):
    return shown(derive(births(**columns), name, catalogue, keep_missing))


def test_levels_are_ordered_and_stay_when_empty():
    education = derive(births(v106=[3, 0, 9]), "education", CATALOGUE)
    assert shown(education) == ["Higher", "No education", None]
    assert list(education.cat.categories) == ["No education", "Primary", "Secondary", "Higher"]
    assert education.cat.ordered


def test_blank_is_never_no():
    assert values("tetanus", m1=[0, 7, 8, nan]) == ["No", "Yes", None, None]
    assert values("tetanus", True, m1=[0, 7, 8, nan]) == ["No", "Yes", "Missing", "Not asked"]
    assert values("toilet", True, v116=[22, 97, 99, nan]) == ["Improved", "Not asked", "Missing", "Missing"]


def test_special_codes_belong_to_one_variable():
    assert values("interval_36", b11=[97, 99, 35], bord=2) == [*["36 months or more"] * 2, "Under 36 months"]
    assert values("birth_weight", True, m19=[3100, 9996, 9998, nan]) == [3.1, None, None, None]


def test_a_count_is_known_when_its_blanks_cannot_change_the_level():
    answers = {"v157": [0, 9, 9, 9], "v158": [0, 2, 0, 9], "v159": [0, 0, 0, 9]}
    assert values("media", **answers) == ["No", "Yes", None, None]
    materials = {"v127": [34, 11, 34, 97], "v128": [31, 99, 99, 97], "v129": [31, 31, 31, 97]}
    assert values("housing", True, **materials) == ["Good", "Poor", "Missing", "Not asked"]


def test_any_of_several_uses_the_questions_that_were_asked():
    found, notes = derive_with_notes(births(v467c=[1, 2], v467d=[2, 2]), "access_problem", CATALOGUE)
    assert shown(found) == ["Big problem", "No big problem"]
    assert "without v467b, v467f" in notes[0]
    with pytest.raises(InputError, match="v129 is not in the file"):
        values("housing", v127=[34], v128=[31])


def test_a_blank_column_was_not_collected():
    with pytest.raises(InputError, match=r"test\.dta: v130 was not collected in this survey"):
        values("religion", v130=[nan, nan])


def test_the_message_names_the_entry_to_change():
    with pytest.raises(InputError, match=r"sstate is not in the file.*`covariates\.area`"):
        values("state_rurality", v025=[1])


def test_religion_follows_labels_and_lists_the_unmapped():
    labels = {"v130": {1: "Islam", 2: "Methodist", 3: "Baha'i"}}
    found, notes = derive_with_notes(births(labels, v130=[1, 2, 3, 99]), "religion", CATALOGUE)
    assert shown(found) == ["Muslim", "Christian", "Other", None]
    assert "3 = Baha'i" in notes[0]


def test_labels_that_mostly_match_nothing_are_an_error_that_config_mends():
    survey = births({"v130": {1: "Religion 1", 2: "Religion 2", 96: "Other"}}, v130=[1, 2, 2, 96])
    with pytest.raises(InputError, match="2 = Religion 2, 1 = Religion 1"):
        derive(survey, "religion", CATALOGUE)
    mended = load_catalogue({"religion": {"levels": {"Second": 2}, "otherwise": "Rest"}})
    assert shown(derive(survey, "religion", mended)) == ["Rest", "Second", "Second", "Rest"]


def test_water_codes_are_not_trusted_in_old_surveys_and_sachets_go_by_label():
    labels = {"v113": {11: "Piped", 21: "Open well", 92: "Sachet water"}}
    assert values("water", value_labels=labels, v113=[11, 21], v000="CI3") == ["Improved", "Unimproved"]
    assert values("water", value_labels=labels, v113=[92, 61]) == ["Improved", "Improved"]
    assert values("water_strict", value_labels=labels, v113=[92, 61]) == ["Unimproved", "Unimproved"]


def test_labels_without_codes_cannot_be_counted():
    survey = read_survey(births(b4=[1, 1]).data.assign(s1=["yes", "no"]), variables=["s1"])
    by_code = load_catalogue({"mine": {"source": "s1", "count": 1}})
    with pytest.raises(InputError, match="s1 holds labels without their codes"):
        derive(survey, "mine", by_code)
    by_label = load_catalogue({"mine": {"source": "s1", "labels": {"Has": "yes", "Lacks": "no"}}})
    assert shown(derive(survey, "mine", by_label)) == ["Has", "Lacks"]


def test_two_codes_with_one_label_stay_apart():
    labels = {"v024": {1: "Hill", 2: "Hill", 3: "Coast"}}
    assert values("region", value_labels=labels, v024=[1, 2, 3, 4]) == ["Hill (1)", "Hill (2)", "Coast", "4"]


def test_twins_share_their_order_and_their_first_birth():
    twins = {"bord": [1, 2, 3, 4], "b0": [1, 2, 1, 2], "b11": [nan, nan, 24, 24]}
    assert values("birth_order_dhs", **twins) == ["1", "1", "2-3", "2-3"]
    assert values("interval_18_24", **twins) == ["First birth", "First birth", "18-24 months", "18-24 months"]
    assert values("interval_dhs", **twins) == [None, None, "2 years", "2 years"]


def test_the_previous_child_must_be_dead_before_the_birth():
    history = {
        "caseid": "one",
        "bord": [1, 2, 3, 4, 5],
        "b0": [0, 0, 1, 2, 0],
        "b3": [1200, 1220, 1250, 1250, 1280],
        "b5": [0, 0, 0, 1, 1],
        "b7": [24, 3, 0, nan, nan],
    }
    assert values("previous_death", **history) == ["Alive or none", "Alive or none", "Dead", "Dead", "Dead"]
    assert values("previous_death", bord=[3, 1]) == [None, "Alive or none"]


def test_mothers_age_at_the_birth():
    dates = {"v011": 1000, "b3": [1239, 1240, 1330]}
    assert values("age_at_birth_group", **dates) == ["<20", "20-29", "20-29"]
    assert values("age_at_birth_squared", **dates)[1:] == [36, 2.25]


def test_older_births_have_a_stated_level():
    assert values("facility_birth", m15=[21, 11, nan]) == ["Yes", "No", "Not asked"]
    assert values("breastfed_1_month", m5=[0, 94, nan]) == [
        "Under 1 month",
        "Under 1 month",
        "1 month or more",
    ]
    assert values("breastfed_5_months", m5=[2, 2, 9], b5=[0, 1, 1], b7=[2, nan, nan]) == [
        *(None, "Under 5 months", "5 months or more")
    ]


def test_thirds_are_weighted_and_cut_on_recent_births():
    scores = {"v191": [1, 2, 3, 4, 5, 0], "v005": [2e6, 1e6, 1e6, 1e6, 1e6, 9e6]}
    thirds = values("wealth_thirds", b3=[*[INTERVIEW - 5] * 5, INTERVIEW - 90], **scores)
    assert thirds == ["Poorest", "Middle", "Middle", "Richest", "Richest", "Poorest"]


def test_a_cluster_share_counts_each_mother_once():
    share = load_catalogue({"share": {"source": "v714", "count": 0, "mean_by": "v001"}})
    rows = {"caseid": ["a", "a", "b", "c"], "v001": [1, 1, 1, 2], "v714": [0, 0, 1, 0]}
    assert values("share", catalogue=share, **rows) == [0.5, 0.5, 0.5, 1]


def test_rurality_is_published_for_nigeria_and_estimated_elsewhere():
    labels = {"sstate": {1: "NASSARAWA", 2: "FCT, Abuja", 3: "Niger"}}
    survey = births(labels, sstate=[1, 2, 3, 3], v025=[1, 2, 1, 2], v005=[1e6, 1e6, 1e6, 1.5e6], v000="NG7")
    assert shown(derive(survey, "area_percent_rural", CATALOGUE)) == [77.2, 29.0, 74.2, 74.2]
    elsewhere = replace(survey, data=survey.data.assign(v000="ML6"))
    found, notes = derive_with_notes(elsewhere, "state_rurality", CATALOGUE)
    assert shown(found) == ["Low", "High", "Middle", "Middle"]
    assert "own weighted estimate" in notes[0]


def test_the_model_surveys_births_and_childrens_files_agree(outside):
    names = ["wealth_thirds", "cluster_poverty", "cluster_illiteracy", "cluster_status", "interval_36"]
    tables = []
    for file in ("ZZBR62DT.ZIP", "ZZKR62DT.ZIP"):
        survey = read_survey(outside / "dhs-model" / file, variables=["v155", "v190", "v191"])
        table = pd.concat([derive(survey, name, CATALOGUE) for name in names], axis=1)
        tables.append(table.set_index([survey.data["caseid"], survey.data["bidx"]]))
    pd.testing.assert_frame_equal(tables[0].loc[tables[1].index], tables[1])


OFFICIAL_UNDER_FIVE = {
    "residence": [171, 171],
    "region": [157, 176, 169, 190],
    "education_3": [176, 156, 157],
    "wealth": [179, 187, 171, 159, 151],
    "sex": [180, 162],
    "age_at_birth_group": [198, 163, 167],  # DHS suppresses 40-49
    "birth_order_dhs": [172, 158, 164, 238],
    "interval_dhs": [246, 191, 128, 101],
}


def test_the_groups_are_those_of_official_tables_8_2_and_8_3(outside):
    survey = read_survey(outside / "dhs-model" / "ZZBR62DT.ZIP", variables=["v106", "v190"])
    for name, printed in OFFICIAL_UNDER_FIVE.items():
        groups = derive(survey, name, CATALOGUE)
        rates = mortality_rates(survey, groups, years=10).query("rate == 'under_five'").set_index("group")
        assert rates["estimate"][groups.cat.categories[: len(printed)]].round().tolist() == printed
