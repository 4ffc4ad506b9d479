"""Finding the encoding of text that does not declare one."""

import codecs
import logging
from contextlib import suppress
from pathlib import Path

from underfive.language import say

log = logging.getLogger(__name__)

FALLBACKS = ("cp1252", "latin-1")
_BLOCK = 1 << 22
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def detect_encoding(path: Path) -> str:
    """The encoding that the file marks, else UTF-8 if it fits, else a Western code page."""
    with path.open("rb") as handle:
        head = handle.read(4096)
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[::2].count(0) > len(head) / 4:
        return "utf-16-be"
    return next(encoding for encoding in ("utf-8", *FALLBACKS) if _decodes(path, encoding))


def fallback_warning(name: str, encoding: str) -> str:
    """Log and return the warning that text was decoded by a guess."""
    message = say(
        "The text in {file} is not UTF-8 and was read as {encoding}. Numbers are unaffected; "
        "check accented letters in labels.",
        file=name,
        encoding=encoding,
    )
    log.warning(message)
    return message


def repaired(text: str) -> str:
    """Undo the reading of UTF-8 as a Western code page, as in old Stata formats and files of mixed origin."""
    for code_page in FALLBACKS:
        with suppress(UnicodeError):
            return text.encode(code_page).decode("utf-8")
    return text


def _decodes(path: Path, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        with path.open("rb") as handle:
            while block := handle.read(_BLOCK):
                if decoder.getstate()[0] or not block.isascii():
                    decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True
