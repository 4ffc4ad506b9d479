"""The base of every class that is filled from configuration."""

from typing import Any

from pydantic import BaseModel, ConfigDict


class Settings(BaseModel):
    """Immutable, and strict about unknown keys. A field's docstring is its entry in the manual."""

    model_config = ConfigDict(extra="forbid", frozen=True)


def yes_and_no(value: Any) -> Any:
    """YAML reads a bare Yes or No as a truth value, where a level is meant."""
    if isinstance(value, dict):
        return {key: yes_and_no(each) for key, each in value.items()}
    if isinstance(value, list):
        return [yes_and_no(each) for each in value]
    return ("Yes" if value else "No") if isinstance(value, bool) else value
