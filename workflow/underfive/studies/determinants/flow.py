"""The flow diagram: from the births in the file to the children in the models."""

import textwrap

from underfive.language import (
    headed,
    say,
)
from underfive.render import format as fmt
from underfive.render.figure import Figure
from underfive.render.style import WIDTH, single
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.determinants.analyses import Analyses
from underfive.studies.determinants.children import Children, load
from underfive.studies.determinants.words import capitalised

_LINE, _LETTERS = 0.17, 48
"""The height of a line of text in inches, and the letters of a line in a box of exclusions."""
_MAIN, _SIDE = 0.2, 0.46
"""The middle of the main boxes and the left edge of the others, as shares of the width."""
_FRAME = {"boxstyle": "square,pad=0.6", "fc": "white", "ec": "black", "lw": 0.8}
_ARROW = {"arrowstyle": "-|>", "color": "black", "lw": 0.8, "shrinkA": 0, "shrinkB": 0}


def _boxes(children: Children) -> list[tuple[bool, str]]:
    """From the top. Each says whether it is a box of exclusions."""
    left, lost = children.sample.account()[0], children.sample.excluded
    boxes: list[tuple[bool, str]] = [(False, say("Births in the file\nn = {count:,}", count=left))]
    for_a_blank = children.sample.excluded_for_a_blank
    not_eligible = [why for why in lost if why not in for_a_blank]
    for reasons in filter(None, (not_eligible, for_a_blank)):
        if len(boxes) > 1:
            boxes.append((False, say("Eligible children\nn = {count:,}", count=left)))
        count = sum(lost[why] for why in reasons)
        left -= count
        items = ("• " + capitalised(headed(why, fmt.count(lost[why]))) for why in reasons)
        lines = [textwrap.fill(item, _LETTERS, subsequent_indent="   ") for item in items]
        boxes.append((True, "\n".join([say("Excluded, n = {count:,}", count=count), *lines])))
    deaths = int(children.data["event"].sum())
    last = say(
        "Children analysed\nn = {count:,}\nDeaths: {deaths:,}", count=len(children.data), deaths=deaths
    )
    return [*boxes, (False, last)]


@task
def diagram(context: Context, *, analyses: Analyses) -> Figure:
    children = load(context, analyses)
    boxes = _boxes(children)
    heights = [_LINE * (text.count("\n") + 2.6) for _, text in boxes]
    figure, ax = single(0.85 * WIDTH, sum(heights) + 0.2)
    ax.set(xlim=(0, 1), ylim=(sum(heights), 0))
    ax.axis("off")
    top, earlier = 0.0, None
    for (is_side, text), height in zip(boxes, heights, strict=True):
        middle, top = top + height / 2, top + height
        x, side = (_SIDE, "left") if is_side else (_MAIN, "center")
        box = ax.text(x, middle, text, ha=side, va="center", bbox=_FRAME, zorder=4, parse_math=False)
        ends = {"patchB": box.get_bbox_patch()}
        if is_side:
            ax.annotate("", (x, middle), (_MAIN, middle), arrowprops=_ARROW | ends, zorder=5)
            continue
        if earlier:
            ends["patchA"] = earlier.get_bbox_patch()
            ax.annotate("", (x, middle), earlier.get_position(), arrowprops=_ARROW | ends, zorder=5)
        earlier = box
    return Figure(
        say("From the birth histories to the children analysed, {source}", source=context.source),
        figure,
        children.sample.flow,
        [say("Numbers are unweighted. A birth is counted under the first reason that applies to it.")],
    )
