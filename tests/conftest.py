import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def outside():
    """The folder of outside data with known answers, which may not be redistributed."""
    beside = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("UNDERFIVE_REFERENCE_DATA", beside)).resolve()
    if not folder.is_dir():
        pytest.skip("the outside reference data are absent: see docs/validation.md")
    return folder
