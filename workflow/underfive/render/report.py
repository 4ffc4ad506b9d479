"""One page that holds a whole run. It has no script and fetches nothing, so it can be mailed as it is."""

import base64
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PIL import Image

from underfive.errors import InputError
from underfive.files import write_text
from underfive.render.page import plan_page
from underfive.render.record import Record, load_record, with_suffix
from underfive.render.web import templates

_DOWNLOADS = {
    "table": {
        ".docx": ("Word", "application/vnd.openxmlformats-officedocument.wordprocessingml.document"),
        ".tex": ("LaTeX", "application/x-tex"),
        ".csv": ("CSV", "text/csv"),
    },
    "figure": {".png": ("PNG", "image/png"), ".pdf": ("PDF", "application/pdf"), ".csv": ("CSV", "text/csv")},
}
_PREVIEW_SCALE = 0.7
_SHOWN_SCALE = 0.4
"""CSS pixels for each pixel of a figure's file, which makes its text the size of a table's."""


@dataclass(frozen=True)
class Section:
    title: str
    about: str
    stems: Sequence[Path]
    """The stems given to `render.write.write`, in the order of the page."""


def write_report(
    path: Path, title: str, sections: Sequence[Section], provenance: Mapping[str, Any], simulated: bool
) -> None:
    """`provenance` maps each heading to text, a list, or a further mapping."""
    parts: list[dict[str, Any]] = []
    for number, section in enumerate(sections, 1):
        anchor = f"part{number}"
        outputs = [_output(Path(stem), f"{anchor}-{index}") for index, stem in enumerate(section.stems, 1)]
        findings = {text: output for output in outputs for text in output["record"].findings}
        warnings: dict[str, list[dict[str, Any]]] = {}
        for output in outputs:
            for text in output["record"].warnings:
                warnings.setdefault(text, []).append(output)
        parts.append(
            {
                "section": section,
                "anchor": anchor,
                "outputs": outputs,
                "findings": findings,
                "warnings": warnings,
            }
        )
    marked = any(output["record"].simulated for part in parts for output in part["outputs"])
    page = templates().get_template("report.html")
    write_text(
        path, page.render(title=title, parts=parts, provenance=provenance, simulated=simulated or marked)
    )


def _output(stem: Path, anchor: str) -> dict[str, Any]:
    record = load_record(stem)
    try:
        files = {suffix: with_suffix(stem, suffix).read_bytes() for suffix in _DOWNLOADS[record.kind]}
        picture = _picture(files[".png"]) if record.kind == "figure" else None
    except OSError as error:
        raise InputError(f"A file of {stem} cannot be read ({error}). Delete it and run again.") from error
    downloads = [
        {"format": name, "file": f"{stem.parent.name}_{stem.name}{suffix}", "url": _url(kind, files[suffix])}
        for suffix, (name, kind) in _DOWNLOADS[record.kind].items()
    ]
    return {
        "record": record,
        "anchor": anchor,
        "downloads": downloads,
        "picture": picture,
        "wide": _wide(record),
    }


def _wide(record: Record) -> bool:
    return record.kind == "table" and plan_page(record).landscape


def _picture(png: bytes) -> dict[str, Any]:
    """A lighter copy to show, so that the page does not carry each figure twice at full size."""
    with Image.open(io.BytesIO(png)) as image:
        width, height = image.size
        smaller = image.convert("RGB").resize((round(width * _PREVIEW_SCALE), round(height * _PREVIEW_SCALE)))
    content = io.BytesIO()
    smaller.save(content, "WEBP", quality=88, method=2)
    url = _url("image/webp", content.getvalue())
    return {"url": url, "width": round(width * _SHOWN_SCALE), "height": round(height * _SHOWN_SCALE)}


def _url(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"
