"""The papers' printed results, kept in `config/published/`."""

from typing import Any

import yaml

from underfive.resources import CONFIG


def published(study: str) -> dict[str, Any]:
    """`paper`, `surveys` (a year for each `v000`), `results` (printed `value` and `source`) and `notes`."""
    return yaml.safe_load((CONFIG / "published" / f"{study}.yaml").read_text(encoding="utf-8"))
