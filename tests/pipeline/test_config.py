import pytest

from underfive.errors import InputError
from underfive.pipeline.config.load import load_setup, make_setup
from underfive.pipeline.config.survey_files import locate, with_companions
from underfive.pipeline.planning.plan import Plan
from underfive.resources import CONFIG
from underfive.studies.context import Context, Origin
from underfive.studies.registry import study_names

TEXT = """\
run: côte
surveys:
  civ: {file: data/CIBR3ADT.ZIP, label: Côte d'Ivoire}
studies:
  rates:
    periods: 4
"""


@pytest.fixture
def load(tmp_path):
    def load(content, **overrides):
        path = tmp_path / "mine.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_setup([path], overrides)

    return load


def test_a_file_holds_only_differences_and_inherits_nothing_of_the_demo(load):
    setup = load(TEXT)
    assert list(setup.config.surveys) == ["civ"] and setup.config.map is None
    recipe = setup.recipes["rates"]
    assert (list(setup.recipes), recipe.surveys, recipe.periods, recipe.years) == (["rates"], ["civ"], 4, 5)


@pytest.mark.parametrize(
    "saved",
    [
        *(
            TEXT.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace("\n", " \t\n\t\n"),
        TEXT.replace(": ", ":\t"),
        TEXT.replace("  ", "\u00a0\u00a0"),
        TEXT.replace("côte", "“côte”"),
        TEXT + "seed: '1'",
        f"```yaml\n{TEXT}```",
        TEXT.encode() + "# café".encode("cp1252"),
        f"---\n{TEXT}sampler:\n",
    ],
    ids=range(16),
)
def test_yaml_as_people_save_it(load, saved):
    assert load(saved) == load(TEXT)


def test_words_and_numbers_are_what_they_look_like(load):
    config = load(TEXT.replace("côte", "2018").replace("Côte d'Ivoire", "No") + "seed: 010\n").config
    assert (config.run, config.label("civ"), config.seed) == ("2018", "No", 10)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT + "sed: 2", "`sed` is not a setting. Did you mean 'seed'"),
        (TEXT + "sampler: {draw: 900}", "`sampler.draw` is not a setting. Did you mean 'draws'"),
        (TEXT.replace("label", "lable"), "`surveys.civ.lable` is not a setting. Did you mean 'label'"),
        (
            TEXT.replace("periods", "period"),
            "`studies.rates.period` is not a setting. Did you mean 'periods'",
        ),
        (TEXT.replace("rates", "rate"), "no study 'rate'. Did you mean 'rates'"),
        (TEXT + "    surveys: [cvi]", "'cvi', which is not under `surveys`. Did you mean 'civ'"),
        (TEXT + "    surveys: [civ, civ]", "two surveys labelled"),
        (TEXT + "    domains: [regoin]", "rates: There is no covariate 'regoin'. Did you mean 'region'"),
        (TEXT + "covariates: {area: {sorce: v024}}", "Did you mean 'source'"),
        (TEXT + "    periods: 2", "line 7: 'periods' was already given on line 6"),
        (TEXT + "engine: stan", "`engine` is 'stan', but it should be 'auto', 'cmdstan' or 'stanli'"),
        (TEXT + "version: 2\nnew_key: 1", "format version 2; this underfive reads 1"),
        (TEXT.replace("côte", "../up"), "becomes part of file names"),
        (TEXT.replace("file: data/CIBR3ADT.ZIP", "simulate: ghana"), "Did you mean 'ghana_2014'"),
        (TEXT.replace("file: data/CIBR3ADT.ZIP", "year: 1998"), "give either `file` or `simulate`"),
        (TEXT.replace("    periods", "\tperiods"), "line 6: indent with spaces"),
        (TEXT.replace("data/CIBR3ADT.ZIP", r'"C:\data\x.zip"'), "use single quotes or forward slashes"),
        ("run: mine", "`surveys` is required"),
        ("run:mine", "`key: value`"),
        ("# nothing", "holds no settings"),
        (b"PK\x03\x04\x14\x00", "not plain text"),
    ],
    ids=range(21),
)
def test_a_mistake_is_named_before_any_job(load, text, message):
    with pytest.raises(InputError) as refusal:
        Plan(load(text))
    assert message in str(refusal.value)


def test_a_list_of_studies_chooses_among_them_and_keeps_their_changes(load):
    setup = load(TEXT + "  data_quality:\n", studies="rates")
    assert list(setup.recipes) == ["rates"] and setup.recipes["rates"].periods == 4


@pytest.mark.parametrize("name", ["config", "paper_size", "papers", "model_survey"])
def test_each_shipped_file_plans_every_study_and_survives_being_handed_on(name):
    setup = load_setup([CONFIG / f"{name}.yaml"])
    assert {*setup.recipes, "determinants", "inequality"} == set(study_names())
    assert all(map(Plan(setup).targets.get, setup.recipes))
    assert make_setup(setup.config.model_dump(mode="json"), "the copy") == setup


def test_missing_files_are_listed_and_a_study_needs_only_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    (tmp_path / "data/ngir52sv.zip").touch()
    plan = Plan(load_setup([CONFIG / "papers.yaml"]))
    plan.require_files(plan.find("north_south"))
    with pytest.raises(InputError, match="14 survey files are missing") as refusal:
        plan.require_files(plan.find("all"))
    assert "data/NGKR7BDT.ZIP: Nigeria 2018, Children's Recode" in str(refusal.value)
    assert "NGIR53" not in str(refusal.value)


def test_a_mistyped_target_is_named_with_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'rates/table8_1'"):
        Plan(load_setup()).find("rates/tabel8_1")


@pytest.mark.parametrize(
    ("present", "found"),
    [
        (["ngkr7bdt.zip"], "ngkr7bdt.zip"),
        (["NGKR7ASV.ZIP"], "NGKR7ASV.ZIP"),
        (["NGKR7BDT (1).zip"], "NGKR7BDT (1).zip"),
        (["NG_2018_DHS_1/NGKR7BDT/NGKR7BFL.DTA", "NG_2018_DHS_1/NGKR7BDT/NGKR7BFL.MAP"], "NGKR7BFL.DTA"),
        (["NGKR7ADT.ZIP", "NGKR7CFL.ZIP", "NGKR7CSV.ZIP"], "NGKR7CSV.ZIP"),
        (["NGKR71DT.ZIP", "NGKR6ADT.ZIP", "NGBR7BDT.ZIP", "NIKR7BDT.ZIP", "NGKR7B.ZIP"], None),
    ],
)
def test_any_format_case_or_release_of_the_same_survey_is_found(tmp_path, present, found):
    for name in present:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    path = locate(str(tmp_path / "NGKR7BDT.ZIP"))
    assert (path and path.name.lower()) == (found and found.lower())


def test_a_renamed_release_is_taken_only_if_its_year_will_be_checked(tmp_path):
    (tmp_path / "MLKR6HDT.ZIP").touch()
    assert locate(str(tmp_path / "MLKR6ADT.ZIP")) is None
    assert locate(str(tmp_path / "MLKR6ADT.ZIP"), year_is_checked=True).name == "MLKR6HDT.ZIP"


def test_a_flat_files_dictionary_counts_as_input(tmp_path):
    for name in ("NGKR7BFL.DAT", "ngkr7bfl.dct", "NGBR7BFL.DCT"):
        (tmp_path / name).touch()
    assert {path.name for path in with_companions(tmp_path / "NGKR7BFL.DAT")} == {
        "NGKR7BFL.DAT",
        "ngkr7bfl.dct",
    }


@pytest.mark.parametrize(
    ("simulated", "source"),
    [
        ([True], "A (simulated)"),
        ([False] * 3, "A, B and C"),
        ([True, False] * 2, "4 surveys (partly simulated)"),
    ],
)
def test_a_caption_names_its_data(simulated, source):
    origins = {label: Origin(label, simulated=flag) for label, flag in zip("ABCD", simulated, strict=False)}
    assert Context(origins=origins).source == source
