from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

FIELD_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture
def field_file():
    """Finds a real counter file, which cannot be shipped because its licence is unclear."""

    def find(name):
        if not (FIELD_DATA / name).exists():
            pytest.skip(f"the field data file {name} is not distributed with the project")
        return FIELD_DATA / name

    return find
