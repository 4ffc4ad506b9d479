"""Where the Snakefile, rules, Stan programs and default configuration are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_BUNDLED = _PACKAGE / "bundled"

ROOT = _BUNDLED if _BUNDLED.is_dir() else _PACKAGE.parents[1]
"""The top of a checkout, or the copy of it that an installed wheel carries. Never written to."""

STAN = ROOT / "stan"
CONFIG = ROOT / "config"
LOCALE = ROOT / "locale"
NOTEBOOKS = ROOT / "notebooks"
PROFILES = ROOT / "profiles"
SNAKEFILE = ROOT / "Snakefile"
