"""The figure of a smooth effect."""

from underfive import language
from underfive.language import say
from underfive.render.figure import Figure
from underfive.render.plots import curve
from underfive.render.style import GREY, WIDTH, single
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.modelling.choice import headline
from underfive.studies.modelling.effects import accelerated
from underfive.studies.modelling.settings import CHILDREN, Choice
from underfive.studies.modelling.words import ratio_words
from underfive.terms import wording


@task
def smooth(context: Context, *, best: Choice, covariate: str) -> Figure:
    sample, (model, fit), name = context.sample(CHILDREN), headline(context, best), covariate
    label = wording.shown(sample.labels[name])
    points = fit.summary[(fit.summary["kind"] == "smooth") & (fit.summary["covariate"] == name)]
    data = points[["mean", "sd", "lower", "upper"]].copy()
    data.insert(0, name, points["level"].astype(float))
    title = say(
        "Smooth effect of “{name}” in the {model} model, {source}",
        name=label,
        model=language.label(model, "model"),
        source=context.source,
    )
    if data.empty:
        figure, ax = single(0.8 * WIDTH, 1)
        ax.set_axis_off()
        ax.text(0.5, 0.5, say("{name} is not in this survey", name=label), ha="center", va="center")
        return Figure(title, figure, data, [say("The models leave it out.")])
    figure, ax = single(0.8 * WIDTH, 3.8)
    ax.axhline(0, color=GREY, linewidth=0.8)
    curve(ax, data[name], data["mean"], data["lower"], data["upper"])
    scale = (
        say("Effect on log time (above 0: lower risk)")
        if accelerated(fit)
        else say("Log {ratio} (above 0: higher risk)", ratio=ratio_words(fit).one)
    )
    ax.set(xlabel=label, ylabel=scale, xlim=(data[name].min(), data[name].max()))
    notes = [
        say("Posterior mean and pointwise 95% credible band of a second-order random walk that sums to zero.")
    ]
    if blank := int(sample.data[name].isna().sum()):
        notes.append(
            say(
                "{blank:,} of {total:,} children have no value, and have a level of their own in the model.",
                blank=blank,
                total=len(sample.data),
            )
        )
    return Figure(title, figure, data, notes)
