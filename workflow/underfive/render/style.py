"""The one style of every figure.

Text is never read as mathtext, so that a `$` in a label stays a `$`: write σ² as those characters.
"""

import math
import textwrap
from typing import Any

import matplotlib
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, Locator, LogLocator, MaxNLocator, NullFormatter, ScalarFormatter

from underfive.language import localised

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
"""Okabe and Ito's palette for colour-blind readers, with grey in place of its faint yellow."""
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK, GREY = COLOURS
LINES = ("-", "--", "-.", ":")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
SEQUENTIAL, DIVERGING = "YlOrBr", "RdBu_r"
WIDTH = 7.0
"""Inches: the width of a journal's page."""
TALLEST = 9.0
"""Inches: the height that such a page leaves to a figure."""

_STYLE: dict[Any, Any] = {
    "font.family": "DejaVu Sans",  # Comes with matplotlib, so every machine draws the same.
    "font.size": 9,
    "text.parse_math": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.7,
    "axes.titlesize": 9,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "figure.labelsize": 9,
    "figure.titlesize": 10,
    "grid.color": "#E4E4E4",
    "grid.linewidth": 0.6,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "lines.linewidth": 1.4,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "legend.title_fontsize": 8,
    "image.cmap": "viridis",
    "pdf.fonttype": 42,  # Journals ask for TrueType, which keeps text editable.
}


def new_figure(width: float = WIDTH, height: float = 4.2) -> Figure:
    """An empty figure, in inches. This also makes the style matplotlib's own, for all that is drawn on it."""
    matplotlib.rcParams.update(_STYLE)
    figure = Figure(figsize=(width, height), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def single(width: float = WIDTH, height: float = 4.2) -> tuple[Figure, Axes]:
    """A figure with one panel."""
    figure = new_figure(width, height)
    return figure, figure.add_subplot()


def small_multiples(
    count: int,
    columns: int = 3,
    *,
    width: float = WIDTH,
    panel_height: float = 2.2,
    sharex: bool = False,
    sharey: bool = False,
) -> tuple[Figure, list[Axes]]:
    """A figure with `count` panels, row by row. Label shared axes with `supxlabel` and `supylabel`."""
    columns = max(min(columns, count), 1)
    rows = max(math.ceil(count / columns), 1)
    figure = new_figure(width, rows * panel_height + 0.5)
    panels = list(figure.subplots(rows, columns, sharex=sharex, sharey=sharey, squeeze=False).flat)
    for spare in range(count, len(panels)):
        panels[spare].remove()
        if spare >= columns:
            panels[spare - columns].tick_params(labelbottom=True)
    return figure, panels[:count]


def series(index: int) -> dict[str, str]:
    """Colour and dashes of the series at `index`, so that lines differ in black and white too."""
    shift = index // len(COLOURS)
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": LINES[(index + shift) % len(LINES)]}


def wrap(text: str, width: int) -> str:
    """A title or label broken into lines of about `width` letters."""
    return textwrap.fill(text, width, break_long_words=False, break_on_hyphens=False)


def plain_log_ticks(axis: Axis) -> None:
    """Mark a logarithmic axis 0.5, 1, 2 and not in powers of ten. Call it once the limits are set."""
    low, high = sorted(axis.get_view_interval())
    decades = math.log10(high / low)
    marks = (1, 2, 3, 5, 7) if decades < 1.2 else (1, 2, 5) if decades < 2.6 else (1,)
    locator: Locator = LogLocator(subs=marks)
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]) if decades < 0.8 else locator)
    axis.set_major_formatter(FuncFormatter(lambda value, _: localised(f"{value:,g}")))
    axis.set_minor_formatter(NullFormatter())


class _LocalNumbers(ScalarFormatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return localised(super().__call__(x, pos))


def localise_ticks(axis: Axis) -> None:
    """Give an axis of plain numbers the decimal sign of the language. Labels that were set as text stay."""
    if type(axis.get_major_formatter()) is ScalarFormatter:
        axis.set_major_formatter(_LocalNumbers())
