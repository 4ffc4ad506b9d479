"""HTML from the templates beside this module. Everything put into them is escaped."""

from functools import cache
from pathlib import Path

import jinja2

from underfive.language import say, say_as, say_count, spoken
from underfive.render.page import alignment, numeric_columns, star_padding
from underfive.render.record import Record, simulated_mark, warning_lead


@cache
def templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    for function in (alignment, numeric_columns, star_padding, simulated_mark, warning_lead):
        environment.globals[function.__name__] = function
    environment.globals.update(say=say, say_as=say_as, say_count=say_count, spoken=spoken)
    return environment


def to_html(record: Record) -> str:
    """A page that holds one table."""
    return templates().get_template("table.html").render(record=record)
