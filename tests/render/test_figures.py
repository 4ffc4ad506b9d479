import itertools

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from underfive.render.figure import Figure
from underfive.render.map_labels import MapLabels
from underfive.render.maps import draw_map, map_figure
from underfive.render.plots import forest
from underfive.render.style import single, small_multiples
from underfive.render.suffixes import FIGURE_SUFFIXES
from underfive.render.write import write
from underfive.spatial.geography import load_geography
from underfive.spatial.settings import MapSettings

EFFECTS = pd.DataFrame(
    {
        "section": ["Sex", "Cost", "Sex"],
        "label": ["Girl", r"$\frac{$", "Girl"],
        "series": ["Paper", "Paper", "Robust"],
        "estimate": [0.8, 2.0, 0.9],
        "lower": [0.7, 1e-9, np.nan],
        "upper": [0.9, 1e9, np.nan],
    }
)


@pytest.fixture(scope="module")
def states():
    return load_geography(MapSettings(boundaries="nigeria"), []).shapes


def test_a_figure_has_the_same_bytes_each_time_and_its_mark_adds_a_strip(tmp_path):
    for folder, simulated in (("first", True), ("second", True), ("real", False)):
        write(
            Figure("Effects", forest(EFFECTS, "Ratio"), EFFECTS, simulated=simulated), tmp_path / folder / "f"
        )
    first, second, real = (
        {f.suffix: f.read_bytes() for f in (tmp_path / n).iterdir()} for n in ("first", "second", "real")
    )
    assert first == second and set(first) == set(FIGURE_SUFFIXES)
    assert (
        b"SIMULATED" in first[".pdf"]
        and b"SIMULATED" not in real[".pdf"]
        and b"CreationDate" not in real[".pdf"]
    )
    marked, plain = (
        np.array(Image.open(tmp_path / name / "f.png").convert("RGB")) for name in ("first", "real")
    )
    strip = marked[: len(marked) - len(plain) + 10]
    assert (strip == (0xA3, 0x35, 0)).all(axis=2).any() and not (strip == 0).all(axis=2).any()


def test_a_forest_groups_its_rows_and_cuts_a_runaway_interval():
    ax = forest(EFFECTS, "Ratio").axes[0]
    assert [tick.get_text() for tick in ax.get_yticklabels()] == ["Sex", "Girl", "Cost", r"$\frac{$"]
    assert 0.05 < ax.get_xlim()[0] < 0.7 and 2 < ax.get_xlim()[1] < 50
    assert {"<", ">"} <= {line.get_marker() for line in ax.lines}


def test_a_panel_above_a_gap_keeps_its_axis():
    figure, panels = small_multiples(5, 3, sharex=True)
    assert len(figure.axes) == 5
    assert [bool(ax.get_xticklabels()) for ax in panels] == [False, False, True, True, True]


@pytest.mark.parametrize("width", [3.5, 7])
def test_every_state_is_named_and_no_names_overlap(states, width):
    figure, ax = single(width, 0.8 * width)
    draw_map(ax, states, pd.Series(range(37), states.index))
    figure.canvas.draw()
    (labels,) = ax.findobj(MapLabels)
    assert set(labels.boxes) == set(states.index)
    for a, b in itertools.combinations(labels.boxes.values(), 2):
        assert a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1]


def test_values_colour_their_own_areas_whatever_their_order(states):
    figure = map_figure(
        states, pd.Series({"Yobe": 2.0, "Niger": 0.8, "Borno": 1.0}), centre=1, log=True, names=False
    )
    figure.canvas.draw()
    pixels, ax = np.asarray(figure.canvas.buffer_rgba()).astype(int), figure.axes[0]

    def redness(name):
        x, y = ax.transData.transform(states.geometry[name].centroid.coords[0]).astype(int)
        return pixels[-y, x, 0] - pixels[-y, x, 2]

    assert redness("Yobe") > 50 and redness("Niger") < -20 and abs(redness("Borno")) < 5
    assert ax.get_legend().get_texts()[0].get_text() == "No estimate"


def test_a_value_without_a_shape_is_an_error(states):
    with pytest.raises(ValueError, match="Atlantis"):
        map_figure(states, pd.Series({"Atlantis": 1.0}))


def test_without_shapes_areas_are_ranked():
    ax = map_figure(None, pd.Series({"A": 3, "B": 1, "C": np.nan}), "Rate").axes[0]
    assert [tick.get_text() for tick in ax.get_yticklabels()] == ["C (no estimate)", "B", "A"]
