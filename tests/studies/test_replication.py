"""The replication check passes the paper's own numbers, and fails invented or miscoded data."""

from dataclasses import replace

import numpy as np
import pytest
from benchmarks import papers

from underfive.dhs.catalogue import load_catalogue
from underfive.models.sampler import Run, Sampler
from underfive.resources import CONFIG
from underfive.studies.context import Context, Origin
from underfive.studies.grades import Result, grade, overall
from underfive.studies.modelling import fit_task
from underfive.studies.modelling.results import fit_results
from underfive.studies.modelling.settings import Rows
from underfive.studies.published import Printed, Published, published
from underfive.studies.replication import replication_table

PAPERS_SURVEY = Context(origins={"a": Origin("A", "CI3", (1998, 1999))})
RESULTS = [
    Result("frailty/children", "Fit", "Children", 6804),
    Result("frailty/deaths", "Fit", "Deaths", 1021),
    Result("frailty/frailty_variance", "Fit", "Variance", 0.4, 0.3, 0.5, kind="fit"),
    Result("frailty/sex[Female]", "Fit", "Female", 0.9, 0.8, 1.0, kind="ratio"),
    Result("best/By DIC", "Best", "By DIC", np.nan, kind="choice", choice="With frailty"),
]


@pytest.mark.parametrize(
    ("origin", "verdicts"),
    [
        (
            Origin("A", "CI3", (1998, 1999)),
            ["Reproduced", "Consistent", "Consistent", "Different", "Reproduced"],
        ),
        (Origin("A", "CI3", (1994,)), ["Not compared"] * 5),
        (Origin("A", "CI3", (1998,), simulated=True), ["Not compared"] * 5),
    ],
)
def test_only_the_papers_own_survey_is_held_to_its_printed_values(origin, verdicts):
    table = replication_table(Context(origins={"a": origin}), published("family_frailty"), RESULTS)
    assert table.data["verdict"].tolist() == verdicts


@pytest.mark.parametrize(
    ("ours", "expected"),
    [
        ((2.04, 1.7, 2.45), "Reproduced"),
        ((2.2, 1.83, 2.64), "Consistent"),
        ((2.2, 0.2, 24), "Consistent"),  # A wide interval of ours earns nothing.
        ((2.6, 2.2, 3.1), "Different"),
        ((np.nan, np.nan, np.nan), "Different"),
    ],
)
def test_a_ratio_is_graded_in_standard_errors(ours, expected):
    printed = Printed(value="2.00", interval=(1.67, 2.4), source="Table")
    assert grade(Result("key", "", "", *ours, kind="ratio"), printed) == expected


def test_arithmetic_is_held_to_rounding_whatever_its_interval():
    printed = Printed(value="70", source="Table")
    grades = [grade(Result("key", "", "", rate, rate - 5, rate + 5), printed) for rate in (70.4, 70.6, 77)]
    assert grades == ["Reproduced", "Consistent", "Different"]


def test_a_study_with_results_missing_is_not_reproduced():
    assert (overall(["Reproduced"], 0), overall(["Reproduced"], 1)) == ("Reproduced", "Consistent")


@pytest.mark.parametrize("study", sorted(path.stem for path in (CONFIG / "published").glob("*.yaml")))
def test_each_printed_result_has_a_source_and_names_a_real_level(study):
    catalogue, results = load_catalogue(), published(study).results
    assert results
    for key, entry in results.items():
        assert entry.source and np.isfinite(entry.target) != key.startswith("best/")
        assert not entry.interval or entry.interval[0] < entry.target < entry.interval[1]
        name, _, level = key.rpartition("/")[2].removesuffix("]").partition("[")
        assert not level or level in catalogue[name].declared_levels


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    """The results of the family model on an invented survey of the paper's size, after any change to it."""
    sample, _ = papers.sample("family_frailty")
    model = papers.model("family_frailty", "frailty")

    def results(seed, **columns):
        path = tmp_path_factory.mktemp("fit") / "children.parquet"
        replace(sample, data=sample.data.assign(**columns)).save(path)
        run = Run(Sampler(chains=2, warmup=60, draws=700, retries=0), "stanli", seed)
        context = Context({}, {"children": path}, catalogue=load_catalogue(), run=run)
        fit = fit_task.fit(context, model=model, rows=Rows(cuts=model.cuts))
        return list(fit_results("frailty", "Fit", fit, sample, {}))

    return results, results(1)


def test_invented_data_do_not_reproduce_the_paper(fitted):
    table = replication_table(PAPERS_SURVEY, published("family_frailty"), fitted[1]).data
    assert len(table) >= 12 and set(table["overall"]) == {"Different"}
    assert (table["verdict"] == "Reproduced").mean() < 0.4


def test_the_same_data_reproduce_and_a_miscoded_covariate_does_not(fitted):
    refit, first = fitted
    printed = {
        each.key: Printed(value=f"{each.estimate:.{2 * (each.kind != 'arithmetic')}f}", source="Table")
        for each in first
    }
    paper = Published(paper="An invented paper.", surveys={"CI3": 1998}, results=printed)
    assert set(replication_table(PAPERS_SURVEY, paper, refit(2)).data["overall"]) == {"Reproduced"}
    swapped = refit(2, sex=lambda data: data["sex"].cat.rename_categories(["Female", "Male"]))
    table = replication_table(PAPERS_SURVEY, paper, swapped).data.set_index("key")
    assert table.loc["frailty/sex[Female]", ["verdict", "overall"]].tolist() == ["Different"] * 2
