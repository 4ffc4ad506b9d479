"""Simulating a survey as a DHS download."""

from pathlib import Path

from underfive.simulate.write import write_survey


def simulate(preset: str, scale: float, seed: int, archive: str, truth: str) -> None:
    write_survey(preset, Path(archive), Path(truth), scale, seed)
