"""Copying the example notebooks to a user's folder."""

from pathlib import Path

from underfive.files import atomic
from underfive.resources import NOTEBOOKS


def copy_notebooks(folder: Path, replace: bool = False) -> str:
    """A copy that the user has changed is kept, unless `replace`. Returns an account for her to read."""
    kept = []
    for source in sorted(NOTEBOOKS.glob("*.ipynb")):
        copy, content = folder / source.name, source.read_bytes()
        if copy.exists() and not replace:
            kept += [source.name] if copy.read_bytes() != content else []
            continue
        with atomic(copy) as partial:
            partial.write_bytes(content)
    lines = [f"The example notebooks are in {folder}. To open them:"]
    lines += ["  python -m pip install jupyterlab", f'  python -m jupyterlab "{folder}"']
    if kept:
        lines.append(f"Your own changes to {', '.join(kept)} were kept. Add --force to replace them.")
    return "\n".join(lines)
