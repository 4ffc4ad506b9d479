from underfive.render.figure import Figure
from underfive.render.format import number
from underfive.render.table import Row, Table


def rates_table(context):
    summary = context.fit("rates").summary
    rows = [Row([term.term, number(term.mean)]) for term in summary.itertuples()]
    return Table(f"Log death rates, {context.source}", summary, [["Level", "Mean"]], rows)


def births_figure(context):
    from matplotlib.figure import Figure as Canvas

    births = context.survey(next(iter(context.survey_labels))).data["bord"].value_counts().sort_index()
    canvas = Canvas(figsize=(3, 2))
    canvas.subplots().plot(births)
    return Figure("Births by order", canvas, births.reset_index())
