"""A build hook: a wheel carries the workflow, where `underfive.resources` looks for it."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

BUNDLED = {
    ".": "Snakefile",
    "workflow/rules": "*.smk",
    "profiles": "*/*.yaml",
    "stan": "**/*.stan",
    "config": "**/*.yaml",
    "locale": "*.po",
    "notebooks": "*.ipynb",
}


class Bundle(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":  # That install uses the checkout's own files.
            return
        for folder, pattern in BUNDLED.items():
            for path in Path(self.root, folder).glob(pattern):
                inside = path.relative_to(self.root).as_posix()
                build_data["force_include"][str(path)] = f"underfive/bundled/{inside}"
