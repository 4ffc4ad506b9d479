"""Kaplan-Meier figures of a sample, for any study."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas

from underfive.demography.survival_curves import kaplan_meier, log_rank
from underfive.dhs.sample import Sample
from underfive.errors import InputError
from underfive.language import say
from underfive.render import format as fmt
from underfive.render.figure import Figure
from underfive.render.plots import UNDER_LABEL, UNDER_MARKS, age_axis, curve, numbers_at_risk, shared_legend
from underfive.render.style import WIDTH, single, small_multiples, wrap
from underfive.terms import wording


@dataclass(frozen=True)
class _Panel:
    title: str
    frame: pd.DataFrame
    by: str | None


def survival_figure(
    sample: Sample,
    title: str,
    by: str | Sequence[str] | None = None,
    *,
    split: str | None = None,
    design: bool = False,
    months: float | None = None,
    years: bool = False,
) -> Figure:
    """Curves with their bands: overall, or a panel for each covariate of `by` with its log-rank test.

    `split` (such as `survey`) gives a panel to each of its levels, and takes at most one `by`.
    `design` brings in weights, clusters and strata. `months` ends follow-up early. `years` labels
    the axis in years.
    A covariate that the sample omits is named in a note; if none is left the overall curve is drawn.
    """
    asked = [by] if isinstance(by, str) else list(by or ())
    if split is not None and len(asked) > 1:
        raise ValueError("Panels are either the levels of `split` or the covariates of `by`.")
    frame = sample.data
    if unknown := [name for name in asked if name not in frame and name not in sample.omitted]:
        raise InputError(f"Curves by {fmt.listed(unknown)} need it among the study's covariates.")
    if months is not None:
        time = frame["time"]
        frame = frame.assign(event=frame["event"] * (time <= months), time=time.clip(upper=months))
    label = {name: sample.labels.get(name, name.capitalize()) for name in asked}
    names = [name for name in asked if name in frame and frame[name].notna().any()]
    if numeric := [name for name in names if frame[name].dtype.kind == "f"]:
        raise InputError(f"Curves need a covariate with levels, and {fmt.listed(numeric)} is numeric.")

    if split is None:
        panels = [_Panel(label[name], frame, name) for name in names] or [_Panel("", frame, None)]
    else:
        parts = frame.groupby(split, observed=True)
        panels = [_Panel(str(level), part, names[0] if names else None) for level, part in parts]
    figure, data = _draw(panels, design, shared=split is not None, years=years)
    label = {name: wording.shown(text) for name, text in label.items()}
    if split is not None:
        shared_legend(figure, figure.axes, label[names[0]] if names else None)

    notes = [_method(design, tested=bool(names))]
    notes += [
        say(
            "A death can itself change “{name}”, so these curves do not show its effect on survival.",
            name=label[name],
        )
        for name in names
        if name in sample.caused_by_death
    ]
    notes += [say("{name} is not in this survey.", name=label[name]) for name in asked if name not in names]
    notes += [
        say(
            "{name} is blank for {blank:,} of {total:,} children, left out here.",
            name=label[name],
            blank=blank,
            total=len(frame),
        )
        for name in names
        if (blank := frame[name].isna().sum())
    ]
    return Figure(title, figure, data, notes, simulated=sample.simulated)


def draw_survival(ax: Axes, curves: pd.DataFrame, levels: Sequence[str] | None = None) -> None:
    """The output of `kaplan_meier`. `levels` fixes each group's colour, for panels that lack some."""
    order = list(levels or curves["group"].unique())
    for group, part in curves.groupby("group", sort=False):
        line = (part[column] for column in ("time", "survival", "lower", "upper"))
        curve(
            ax,
            *line,
            label=wording.shown(str(group)) if levels else None,
            index=order.index(group),
            steps=True,
        )
    age_axis(ax, curves["time"].max())


def _times(panel: _Panel) -> dict[int, pd.Series]:
    """The children's times in each level that has any, under the index of its series."""
    time = panel.frame["time"]
    if panel.by is None:
        return {0: time}
    codes = pd.Categorical(panel.frame[panel.by]).codes
    return {int(code): time[codes == code] for code in sorted(set(codes) - {-1})}


def _draw(panels: list[_Panel], design: bool, shared: bool, years: bool) -> tuple[Canvas, pd.DataFrame]:
    columns = 1 if len(panels) == 1 else 2 if len(panels) <= 4 else 3
    risk_lines = 0.125 * (1 + max(len(_times(panel)) for panel in panels))  # inches
    if columns == 1:
        figure, ax = single(0.8 * WIDTH, 3.8 + risk_lines)
        axes = [ax]
    else:
        height = (2.8 if columns == 2 else 1.75) + risk_lines
        figure, axes = small_multiples(len(panels), columns, panel_height=height, sharex=True, sharey=shared)
    tables = []
    for ax, panel in zip(axes, panels, strict=True):
        title = wrap(wording.shown(panel.title), 36)
        ax.set_title(title)
        if panel.by is not None and panel.frame[panel.by].isna().all():
            ax.text(0.5, 0.5, say("Not collected"), transform=ax.transAxes, ha="center", color="#555555")
            continue
        curves = kaplan_meier(panel.frame, panel.by, design)
        if panel.by is None:
            draw_survival(ax, curves)
        else:
            draw_survival(
                ax, curves, [str(level) for level in pd.Categorical(panel.frame[panel.by]).categories]
            )
            test = log_rank(panel.frame, panel.by, design)
            curves = curves.assign(log_rank=test.statistic, df=test.df, p=test.p)
            ax.set_title(title, pad=15)
            heading = say("Log-rank {p}", p=fmt.p_statement(test.p))
            ax.annotate(heading, (0, 1), (0, 4), "axes fraction", "offset points", size=8)
            if not shared:
                ax.legend(loc="best", frameon=True, edgecolor="white", framealpha=1)
        tables.append(curves.assign(panel=panel.title or "All")[["panel", *curves]])
    data = pd.concat(tables, ignore_index=True)
    age_axis(axes[0], data["time"].max(), years)
    for ax, panel in zip(axes, panels, strict=True):
        ax.tick_params(labelbottom=True)
        if times := _times(panel):
            below = UNDER_LABEL if columns == 1 else UNDER_MARKS
            numbers_at_risk(ax, times, below, every=2 if columns == 3 else 1)
    age = say("Age (years)") if years else say("Age (months)")
    if len(axes) == 1:
        axes[0].set(xlabel=age, ylabel=say("Proportion surviving"))
    else:
        figure.supxlabel(age)
        figure.supylabel(say("Proportion surviving"))
    return figure, data


def _method(design: bool, tested: bool) -> str:
    if not design:
        return say("Unweighted Kaplan-Meier estimates with pointwise 95% bands from Greenwood's variance.")
    if tested:
        return say(
            "Weighted Kaplan-Meier with pointwise 95% bands. Bands and log-rank tests allow for clusters and "
            "strata. The numbers at risk are not weighted."
        )
    return say(
        "Weighted Kaplan-Meier with pointwise 95% bands. Bands allow for clusters and strata. The numbers at "
        "risk are not weighted."
    )
