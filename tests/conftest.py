import os

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

import pytest
from hypothesis import HealthCheck, settings

from formulary_app.storage import database
from formulary_app.storage.library import Library

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_data_folder(tmp_path, monkeypatch):
    """No test touches the library or the settings of whoever runs it."""
    monkeypatch.setattr(database.platformdirs, "user_data_path", lambda *_, **__: tmp_path / "data")


@pytest.fixture
def library(tmp_path):
    return Library(str(tmp_path / "library.sqlite"))
