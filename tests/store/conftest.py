import pytest

from .helper import Store


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "project")
