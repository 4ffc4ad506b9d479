"""HTML from the templates beside this module. Everything put into them is escaped."""

from functools import cache
from pathlib import Path

import jinja2

from underfive.render.page import alignment, numeric_columns, star_padding
from underfive.render.record import SIMULATED_MARK, Record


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
    environment.globals.update(
        alignment=alignment, numeric_columns=numeric_columns, star_padding=star_padding, MARK=SIMULATED_MARK
    )
    return environment


def to_html(record: Record) -> str:
    """A page that holds one table."""
    return templates().get_template("table.html").render(record=record)
