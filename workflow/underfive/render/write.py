"""Writing a table or a figure in all of its formats."""

from pathlib import Path

from underfive.files import atomic
from underfive.render.figure import Figure
from underfive.render.record import Record, describe, save_record, with_suffix
from underfive.render.table import Table
from underfive.render.tidy import to_csv


def write(item: Table | Figure, stem: Path) -> None:
    """Write the files that `render.suffixes` lists for the item. None is written unless all can be made."""
    record = describe(item, stem.name)
    files = {".csv": to_csv(item.data, record.simulated).encode("utf-8", "replace")}
    files |= _table_files(record) if isinstance(item, Table) else _figure_files(item, record)
    for suffix, content in files.items():
        with atomic(with_suffix(stem, suffix)) as partial:
            partial.write_bytes(content)
    save_record(record, stem)


# Imported late: a table's job should not wait for matplotlib, nor a figure's for python-docx.
def _table_files(record: Record) -> dict[str, bytes]:
    from underfive.render.latex import to_latex
    from underfive.render.web import to_html
    from underfive.render.word import to_word

    return {".html": to_html(record).encode(), ".tex": to_latex(record).encode(), ".docx": to_word(record)}


def _figure_files(item: Figure, record: Record) -> dict[str, bytes]:
    from underfive.render.image import to_images

    return to_images(item.figure, record)
