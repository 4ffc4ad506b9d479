"""A figure as PNG and PDF."""

import io

from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter

from underfive.render.record import Record, simulated_mark
from underfive.render.style import localise_ticks, plain_log_ticks

DOTS_PER_INCH = 300


def to_images(figure: Figure, record: Record) -> dict[str, bytes]:
    """The content of each file, by its ending. Neither records when it was made."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if axis.get_scale() == "log" and isinstance(axis.get_major_formatter(), LogFormatter):
                plain_log_ticks(axis)
            localise_ticks(axis)
    # Lay the figure out once, and not again for each format.
    if (engine := figure.get_layout_engine()) is not None:
        engine.execute(figure)
        figure.set_layout_engine(None)
    for legend in figure.legends:  # Or they would follow the edge of the page, and meet the mark.
        anchor = legend.get_bbox_to_anchor().transformed(figure.transFigure.inverted()).frozen()
        legend.set_bbox_to_anchor(anchor, transform=figure.transFigure)
    box = figure.get_tightbbox()
    # The mark goes above everything else, so that it hides nothing.
    mark = figure.text(
        box.x1 / figure.get_figwidth(),
        (box.y1 + 0.05) / figure.get_figheight(),
        simulated_mark(),
        ha="right",
        va="bottom",
        fontsize=7.5,
        fontweight="bold",
        color="#A33500",
        visible=record.simulated,
    )
    if record.simulated:
        box = box.union([box, mark.get_window_extent().transformed(figure.dpi_scale_trans.inverted())])
    title = f"{record.caption} ({simulated_mark()})" if record.simulated else record.caption
    metadata: dict[str, dict[str, str | None]] = {
        "png": {"Title": title, "Software": "underfive"},
        "pdf": {"Title": title, "Creator": "underfive", "CreationDate": None},
    }
    images = {}
    try:
        for kind, fields in metadata.items():
            content = io.BytesIO()
            figure.savefig(
                content, format=kind, dpi=DOTS_PER_INCH, bbox_inches=box.padded(0.06), metadata=fields
            )
            images[f".{kind}"] = content.getvalue()
    finally:
        mark.remove()
    return images
