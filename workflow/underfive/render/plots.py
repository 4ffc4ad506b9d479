"""Plots that several studies draw, each on axes from `render.style`."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MultipleLocator
from matplotlib.transforms import Affine2D, Affine2DBase, ScaledTranslation
from numpy.typing import ArrayLike

from underfive.language import localised, say
from underfive.render.format import count
from underfive.render.style import COLOURS, MARKERS, TALLEST, WIDTH, plain_log_ticks, series, single, wrap

_FOREST_MARGIN, _CLOSEST_LINES = 1.0, 0.115
"""Inches: for the axis and the legend, and the least from one line to the next."""
_LETTERS, _TWO_LINES = 52, 0.29
"""A longer label takes two lines, and so this many inches."""
_RISK_SIZE, _RISK_LINE = 7, 9
"""Points: the type of the numbers at risk, and the step from one of their lines to the next."""
UNDER_MARKS, UNDER_LABEL = 22, 38
"""Points from an x axis to the first free line, without and with a label of the axis."""


def curve(
    ax: Axes,
    x: ArrayLike,
    y: ArrayLike,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    *,
    label: str | None = None,
    index: int = 0,
    steps: bool = False,
) -> None:
    """A line in the style of series `index`, with its band. Steps hold each value until the next `x`."""
    style = series(index)
    ax.plot(
        np.asarray(x),
        np.asarray(y),
        drawstyle="steps-post" if steps else "default",
        label=label,
        color=style["color"],
        linestyle=style["linestyle"],
    )
    if lower is not None and upper is not None:
        ax.fill_between(
            np.asarray(x, dtype=float),
            np.asarray(lower, dtype=float),
            np.asarray(upper, dtype=float),
            step="post" if steps else None,
            color=style["color"],
            alpha=0.18,
            linewidth=0,
        )
    ax.grid(axis="y", visible=True)


def age_axis(ax: Axes, months: float, years: bool = False) -> None:
    """An x axis from birth to `months`, marked at whole years where there are several.

    With `years`, the marks are labelled in years. The data stay in months.
    """
    ax.set_xlim(0, months)
    if years:
        ax.xaxis.set_major_formatter(lambda value, _: localised(f"{value / 12:.3g}"))
    if months >= 24:
        ax.xaxis.set_major_locator(MultipleLocator(12 if months <= 96 else 60))


def numbers_at_risk(ax: Axes, times: Mapping[int, ArrayLike], below: float, every: int = 1) -> None:
    """Under the x axis, how many of each series' `times` reach each mark. Call it once the limits are set.

    The keys of `times` are the indices of the series. The first line is `below` points under the axis.
    """
    start, end = ax.get_xlim()
    marks = [mark for mark in ax.get_xticks() if start <= mark <= end]
    ax.set_xticks(marks)

    def write(text: str, x: float, line: int, **style: Any) -> None:
        shift, place = (0, -below - _RISK_LINE * line), ("data", "axes fraction")
        ax.annotate(text, (x, 0), shift, place, "offset points", va="center", size=_RISK_SIZE, **style)

    write(say("Number at risk"), start, 0, ha="left", style="italic")
    for line, (index, own) in enumerate(times.items(), start=1):
        for mark in marks[::every]:
            side = "left" if mark == start else "right" if end - mark < 0.04 * (end - start) else "center"
            write(count(np.sum(np.asarray(own) >= mark)), mark, line, ha=side)
        if len(times) > 1 or index:
            corner = ScaledTranslation(0, 0, cast(Affine2DBase, ax.transAxes))
            points = Affine2D().scale(1 / 72) + ax.figure.dpi_scale_trans + corner
            key = Line2D([-20, -4], [-below - _RISK_LINE * line] * 2)
            key.set(**series(index), transform=points, clip_on=False, in_layout=False)
            ax.figure.add_artist(key)


def shared_legend(figure: Figure, panels: Sequence[Axes], title: str | None = None) -> None:
    """One legend above the panels, with each label once."""
    entries = {
        label: handle for ax in panels for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    if entries:
        letters = [len(label) + 8 for label in entries]  # About 105 fit across a page.
        columns = len(entries) if sum(letters) <= 105 else max(1, 105 // max(letters))
        figure.legend(entries.values(), entries, loc="outside upper center", ncols=columns, title=title)


def draw_forest(
    ax: Axes,
    estimates: pd.DataFrame,
    xlabel: str,
    *,
    null: float | None = 1.0,
    log: bool = True,
    letters: int = _LETTERS,
) -> None:
    """Estimates and intervals, from top to bottom in the order of the frame.

    Columns are `label`, `estimate`, `lower` and `upper`; optionally `section`, a heading over its rows,
    and `series`, for methods set side by side. An empty label puts the estimate beside its heading.
    An interval that leaves the axis ends in an arrow.
    """
    frame = _with_headings(estimates)
    lines = _forest_lines(frame)
    position = {line: index for index, line in enumerate(lines)}
    low, high = _forest_limits(frame, null, log)
    names = list(dict.fromkeys(frame["series"]))
    step = 0.6 / max(len(names), 2) if frame.duplicated(["section", "label"]).any() else 0
    for index, name in enumerate(names):
        part = frame[frame["series"] == name]
        y = np.array([position[str(s), str(t)] for s, t in zip(part["section"], part["label"], strict=True)])
        y = y + (index - (len(names) - 1) / 2) * step
        lower, upper = (part[end].to_numpy(float) for end in ("lower", "upper"))
        colour = COLOURS[index % len(COLOURS)]
        ax.hlines(y, lower.clip(low, high), upper.clip(low, high), color=colour, linewidth=1.2)
        for beyond, edge, arrow in ((lower < low, low, "<"), (upper > high, high, ">")):
            if beyond.any():
                ax.plot([edge] * beyond.sum(), y[beyond], arrow, color=colour, markersize=3.5, clip_on=False)
        marker = MARKERS[index % len(MARKERS)]
        ax.plot(part["estimate"].to_numpy(float), y, marker, color=colour, markersize=3.8, label=name or None)
    if null is not None:
        ax.axvline(null, color="#444444", linewidth=0.8, zorder=1)
    ax.set(xscale="log" if log else "linear", xlim=(low, high), ylim=(len(lines) - 0.4, -0.6), xlabel=xlabel)
    if log:
        plain_log_ticks(ax.xaxis)
    ax.set_yticks(range(len(lines)), [wrap(text or head, letters) for head, text in lines])
    for tick, (_, text) in zip(ax.get_yticklabels(), lines, strict=True):
        tick.set_fontweight("normal" if text else "bold")
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    ax.grid(axis="x", visible=True)


def forest(estimates: pd.DataFrame, xlabel: str, *, null: float | None = 1.0, log: bool = True) -> Figure:
    """A whole figure of `draw_forest`, with a legend of its series. Lines close up to fit on one page."""
    frame = _with_headings(estimates)
    names = [text or head for head, text in _forest_lines(frame)]
    lines, usual = len(names), 0.13 + 0.04 * frame["series"].nunique()
    if any(len(name) > _LETTERS for name in names):
        usual = max(usual, _TWO_LINES)
    spacing = max(min(usual, (TALLEST - _FOREST_MARGIN) / max(lines, 1)), _CLOSEST_LINES)
    figure, ax = single(WIDTH, _FOREST_MARGIN + lines * spacing)
    close = spacing < usual  # There is then no room for a label's second line.
    draw_forest(ax, frame, xlabel, null=null, log=log, letters=80 if close else _LETTERS)
    if close:
        ax.tick_params(axis="y", labelsize=7)
    shared_legend(figure, [ax])
    return figure


def _with_headings(estimates: pd.DataFrame) -> pd.DataFrame:
    return estimates.assign(**{name: "" for name in ("section", "series") if name not in estimates})


def _forest_lines(frame: pd.DataFrame) -> list[tuple[str, str]]:
    """(section, label) of each line, where a heading's label is empty."""
    sections: dict[str, dict[str, None]] = {}
    for section, label in zip(frame["section"], frame["label"], strict=True):
        sections.setdefault(str(section), {"": None} if section else {})[str(label)] = None
    return [(name, label) for name, labels in sections.items() for label in labels]


def _forest_limits(frame: pd.DataFrame, null: float | None, log: bool) -> tuple[float, float]:
    """Limits that hold every estimate, and every interval but one so wide that it would squash the rest."""

    def on_scale(values: ArrayLike) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            scaled = np.log(np.asarray(values, float)) if log else np.asarray(values, float)
        return scaled[np.isfinite(scaled)]

    centres = on_scale([*frame["estimate"], np.nan if null is None else null])
    if not centres.size:
        centres = np.zeros(1)
    ends = np.concatenate([centres, on_scale(frame[["lower", "upper"]])])
    reach = max(np.ptp(centres), 2.0) if log else np.inf
    low, high = max(ends.min(), centres.min() - reach), min(ends.max(), centres.max() + reach)
    margin = 0.04 * (high - low) or 0.5
    low, high = low - margin, high + margin
    return (float(np.exp(low)), float(np.exp(high))) if log else (float(low), float(high))
