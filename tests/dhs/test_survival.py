from math import nan

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from underfive.dhs.periods import split_periods
from underfive.dhs.survival import survival_times
from underfive.errors import InputError


def child(age, b6=nan, b7=nan, follow_up=60, **more):
    row = {"v008": 1400, "b3": 1400 - age, "b5": int(np.isnan(b7)), "b6": b6, "b7": b7, **more}
    return survival_times(pd.DataFrame([row], dtype=float), follow_up).iloc[0]


@pytest.mark.parametrize(
    ("age", "b6", "b7", "lower", "upper"),
    [
        (40, 100, 0, 0, 1 / 30),
        (40, 129, 0, 29 / 30, 1),
        (40, 130, 1, 1, 31 / 30),
        (40, 199, 0, 0, 1),
        (40, 105, 3, 3, 4),  # b6 contradicts the edited b7
        (40, nan, 0, 0, 1),
        (40, 212, 12, 12, 13),
        (40, 301, 12, 12, 24),
        (40, 230, 30, 30, 31),
        (40, 302, 24, 24, 36),
        (70, 999, 38, 36, 48),
        (27, 302, 24, 24, 27),  # cut at the interview
        (0, 110, 0, 10 / 30, 11 / 30),
        (5, 205, 5, 5, 6),
        (5, 209, 9, 6 - 1 / 30, 6),  # dated after the interview
    ],
)
def test_a_death_is_at_the_middle_of_its_interval(age, b6, b7, lower, upper):
    found = child(age, b6, b7)
    assert found[["event", "lower", "upper", "time"]].tolist() == pytest.approx(
        [1, lower, upper, (lower + upper) / 2]
    )


def test_censoring():
    assert [child(age)["time"] for age in (0, 7, 90)] == [0.25, 7, 60]
    assert child(7, b19=6)["time"] == 6.5
    assert child(90, 305, 60)[["time", "event"]].tolist() == [60, 0]
    assert child(90, 305, 60, follow_up=None)[["time", "event"]].tolist() == [66, 1]
    assert child(40, 212, 12, follow_up=12)[["time", "event"]].tolist() == [12, 0]
    assert child(40, 211, 11, follow_up=12)[["time", "event"]].tolist() == [11.5, 1]


@pytest.mark.parametrize(
    ("age", "b6", "b7", "bounds"),
    [
        (40, 208, 8, [8, 9]),
        (40, 209, 9, [9, 15]),
        (40, 212, 12, [9, 15]),
        (40, 214, 14, [9, 15]),
        (40, 215, 15, [15, 16]),
        (40, 301, 12, [9, 24]),
        (13, 212, 12, [9, 13]),
    ],
)
def test_every_death_in_the_window_gets_the_whole_window(age, b6, b7, bounds):
    assert child(age, b6, b7)[["lower_wide", "upper_wide"]].tolist() == bounds


def test_wide_follow_up_does_not_stop_inside_the_window():
    assert child(40, 212, 12, follow_up=12)[["lower_wide", "upper_wide"]].tolist() == [9, 15]
    assert child(40, follow_up=12)[["lower", "lower_wide"]].tolist() == [12, 24]


@given(
    age=st.integers(0, 400),
    b6=st.integers(100, 999),
    b7=st.none() | st.integers(0, 400),
    follow_up=st.none() | st.integers(1, 100),
    b19=st.sampled_from([nan, 0, -1]),
)
def test_any_record_gives_a_finite_likelihood(age, b6, b7, follow_up, b19):
    found = child(age, b6, nan if b7 is None else b7, follow_up, b19=np.maximum(age + b19, 0))
    assert 0 < found["time"] <= min(age + 1, follow_up or 999)
    if found["event"]:
        assert 0 <= found["lower"] < found["time"] < found["upper"]
    else:
        assert found["lower"] == found["time"]
        assert np.isnan(found["upper"])
    assert not found["upper_wide"] <= found["lower_wide"]


AGES = st.integers(1, 24).map(float) | st.floats(0.01, 100)


@given(
    rows=st.lists(st.tuples(AGES, st.integers(0, 1), st.sampled_from([0, 0.5, 0.9])), max_size=12),
    cuts=st.lists(AGES | st.just(0.0), unique=True, max_size=6).map(sorted),
)
def test_splitting_conserves_deaths_and_exposure(rows, cuts):
    frame = pd.DataFrame(rows, columns=["time", "event", "entry"], dtype=float).rename_axis("child")
    frame["entry"] *= frame["time"]
    periods = split_periods(frame.reset_index(), cuts)
    by_child = periods.groupby("child")
    np.testing.assert_allclose(by_child["exposure"].sum(), frame["time"] - frame["entry"])
    np.testing.assert_array_equal(by_child["event"].sum(), frame["event"])
    np.testing.assert_array_equal(by_child["event"].last(), frame["event"])
    edges = np.unique([0, *cuts, np.inf])
    assert (periods["exposure"] > 0).all()
    assert (periods["entry"] >= edges[periods["period"]]).all()
    assert (periods["time"] <= edges[periods["period"] + 1]).all()


def test_a_death_on_a_cut_counts_once():
    periods = split_periods(pd.DataFrame({"time": [6.0], "event": [1]}), [0, 1, 6, 12])
    assert periods[["period", "entry", "time", "event"]].to_numpy().tolist() == [[0, 0, 1, 0], [1, 1, 6, 1]]


@pytest.mark.parametrize(("time", "cuts"), [(0, [1]), (nan, [1]), (3, [6, 1]), (3, [-1]), (3, [nan])])
def test_bad_times_and_cuts_are_refused(time, cuts):
    with pytest.raises(InputError):
        split_periods(pd.DataFrame({"time": [time], "event": [1]}), cuts)
