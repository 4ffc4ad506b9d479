"""Zips, bundles and folders, and the limits on them."""

import tempfile

import pytest

import recode_files as files
from underfive.dhs.formats import archives
from underfive.dhs.read import read_survey
from underfive.errors import InputError

BIRTHS = len(files.births_recode())


@pytest.fixture(scope="module")
def recodes(tmp_path_factory):
    folder, births = tmp_path_factory.mktemp("recodes"), files.births_recode()
    return {
        "BR": files.write_stata(births, folder / "br.dta"),
        "KR": files.write_stata(births[births["v008"] - births["b3"] < 60], folder / "kr.dta"),
        "IR": files.write_stata(files.womens_recode(), folder / "ir.dta"),
    }


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    folder = tmp_path / "deep" / "scratch"
    folder.mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def test_a_zip_in_any_letter_case_is_read_and_left_as_it_was(tmp_path, recodes, scratch):
    members = {"zzbr61fl.Dta": recodes["BR"], "ZZBR61FL.MAP": b"", "__MACOSX/._zzbr61fl.Dta": b"x"}
    path = files.zipped(tmp_path / "ZZBR61dt.zip", members)
    before = path.read_bytes()
    survey = read_survey(path)
    assert (len(survey.data), survey.source, survey.notes) == (BIRTHS, "ZZBR61dt.zip", ())
    assert path.read_bytes() == before
    assert not list(scratch.iterdir())


def test_a_zipped_flat_file_finds_its_dictionaries(tmp_path):
    files.write_flat(files.womens_recode(), tmp_path, "stata")
    members = {file.name.lower() if file.suffix == ".DO" else file.name: file for file in tmp_path.iterdir()}
    survey = read_survey(files.zipped(tmp_path / "ZZIR61FL.ZIP", members))
    assert survey.value_labels["v025"] == {1: "Urban", 2: "Rural"}


@pytest.mark.parametrize("form", ["folders in a zip", "zips in a zip", "folder"])
def test_a_bundle_gives_the_recode_that_suits_the_unit(tmp_path, recodes, form):
    members = {f"ZZ_2016_DHS/ZZ{kind}61DT/ZZ{kind}61FL.DTA": path for kind, path in recodes.items()}
    if form == "zips in a zip":
        members = {
            f"ZZ{kind}61DT.ZIP": files.zipped(tmp_path / kind, {f"ZZ{kind}61FL.DTA": path})
            for kind, path in recodes.items()
        }
    bundle = files.zipped(tmp_path / "bundle.zip", members)
    if form == "folder":
        archives.shutil.unpack_archive(bundle, bundle := tmp_path / "bundle")
    births = read_survey(bundle)
    assert (births.recode, len(births.data)) == ("BR", BIRTHS)
    assert len(read_survey(bundle, "women").data) == 240
    if form != "zips in a zip":
        assert "ZZBR61FL.DTA" in births.notes[0]


@pytest.mark.parametrize(
    "names", [("ZZBR61FL.DTA", "ZZBR71FL.DTA"), ("ZZBR61FL.DTA", "YYIR61FL.DTA"), ("one.dta", "two.dta")]
)
def test_several_candidates_are_listed(tmp_path, recodes, names):
    path = files.zipped(tmp_path / "both.zip", dict.fromkeys(names, recodes["BR"]))
    with pytest.raises(InputError, match="several data files") as error:
        read_survey(path)
    assert all(name in str(error.value) for name in names)


def test_zips_of_two_surveys_in_one_folder_are_not_chosen_between(tmp_path, recodes):
    files.zipped(tmp_path / "ZZBR61DT.ZIP", {"ZZBR61FL.DTA": recodes["BR"]})
    files.zipped(tmp_path / "YYIR71DT.ZIP", {"YYIR71FL.DTA": recodes["IR"]})
    with pytest.raises(InputError, match=r"several data files.*YYIR71"):
        read_survey(tmp_path)


@pytest.mark.parametrize("damage", ["truncated", "login page", "corrupt", "empty"])
def test_a_bad_download_advises_a_new_one(tmp_path, recodes, scratch, damage):
    path = files.zipped(tmp_path / "NGBR7BDT.ZIP", {"NGBR7BFL.DTA": recodes["BR"]})
    whole = path.read_bytes()
    contents = {
        "truncated": whole[:2000],
        "login page": b"<!DOCTYPE html><title>Log in</title>",
        "corrupt": whole[:2000] + bytes(50) + whole[2050:],
        "empty": b"",
    }
    path.write_bytes(contents[damage])
    with pytest.raises(InputError, match=r"NGBR7BDT\.ZIP.*Download it again"):
        read_survey(path)
    assert not list(scratch.iterdir())


def test_missing_file_and_zip_without_data(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_survey(tmp_path / "absent.zip")
    with pytest.raises(InputError, match="holds no data file"):
        read_survey(files.zipped(tmp_path / "a.zip", {"report.pdf": b"%PDF"}))


@pytest.mark.parametrize("name", ["../../a.dta", "..\\..\\a.dta"])
def test_members_stay_in_their_folder(tmp_path, recodes, scratch, name):
    path = files.zipped(tmp_path / "a.zip", {name: recodes["BR"]})
    with archives.locate(path, ["BR"]) as located:
        assert located.path.resolve().is_relative_to(scratch.resolve())
    assert [file for file in tmp_path.rglob("*") if file.is_file()] == [path]


@pytest.mark.parametrize(
    ("limit", "message"), [("MAX_UNZIPPED_BYTES", "unzips to"), ("MAX_FILES", "more than")]
)
def test_size_limits_refuse_before_unpacking(tmp_path, recodes, scratch, monkeypatch, limit, message):
    monkeypatch.setattr(archives, limit, 1)
    monkeypatch.setattr(archives.shutil, "copyfileobj", lambda *_: pytest.fail("It was unpacked."))
    with pytest.raises(InputError, match=message):
        read_survey(files.zipped(tmp_path / "a.zip", {"a.dta": recodes["BR"], "a.map": b""}))


def test_nesting_limit(tmp_path, recodes):
    path = recodes["BR"]
    for depth in range(archives.MAX_NESTING):
        path = files.zipped(tmp_path / f"{depth}.zip", {path.name: path})
    assert len(read_survey(path).data) == BIRTHS
    with pytest.raises(InputError, match="nested more than 3 deep"):
        read_survey(files.zipped(tmp_path / "deeper.zip", {path.name: path}))
