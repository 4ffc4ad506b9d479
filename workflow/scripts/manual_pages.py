"""A hook of MkDocs: it adds the README and other files outside docs/ to the manual, and mends their links.

Links are written for the repository, as in `[Changes](../CHANGELOG.md)`. One that leads to no page of the
manual is left as it is, and so fails a strict build.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

_PAGES = {
    "README.md": "index.md",
    "CHANGELOG.md": "changelog.md",
    "CONTRIBUTING.md": "contributing.md",
    "CITATION.cff": "citation.md",
    "LICENSE": "licence.md",
    "workflow/underfive/dhs/mappings/mics.yaml": "mappings/mics.md",
    "workflow/underfive/dhs/mappings/ipums.yaml": "mappings/ipums.md",
}
"""The path of a file in the repository, and that of its page in the manual."""
_SOURCES = {page: source for source, page in _PAGES.items()}
_LINK = re.compile(r'(\]\(|<img src=")(?!https?:)([^)#"]+)')
_CODE = re.compile(r"`[^`\n]+`")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for source, page in _PAGES.items():
        path = Path(config.docs_dir).parent / source
        text = path.read_text(encoding="utf-8")
        if path.suffix != ".md":
            text = f"# {path.name}\n\n```{'yaml' if path.suffix else 'text'}\n{text}```\n"
        files.append(File.generated(config, page, content=text))
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    here = page.file.src_uri
    folder = posixpath.dirname(_SOURCES.get(here, f"docs/{here}"))

    def for_the_manual(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(folder, link[2]))
        if target not in _PAGES and not target.startswith("docs/"):
            return link[0]
        there = _PAGES.get(target, target.removeprefix("docs/"))
        return link[1] + posixpath.relpath(there, posixpath.dirname(here) or ".")

    # In a table, GitHub needs a backslash before a bar in code, and MkDocs would print it.
    markdown = _CODE.sub(lambda code: code[0].replace("\\|", "|"), markdown)
    return _LINK.sub(for_the_manual, markdown)
