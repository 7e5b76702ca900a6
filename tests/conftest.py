"""Fixtures for all tests."""

from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's reference results, which is not part of the project."""
    if not (SHARED / "reference").is_dir():
        pytest.skip("no ../shared folder")
    return SHARED


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keep the tests away from the user's own cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COVGEN_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield
