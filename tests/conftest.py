import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from aforo._quality.expectations import import_quietly
from support import Utility, flattening

pytest.register_assert_rewrite("support.cases")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
os.environ["AFORO_LANG"] = "en"  # whatever the machine's locale
import_quietly()  # once, where each run would start a process to import it
flattening.watch()
gc.set_threshold(100_000, 20, 20)  # as the command does


@pytest.fixture(autouse=True, scope="session")
def _own_prefect_home(tmp_path_factory):
    os.environ["PREFECT_HOME"] = str(tmp_path_factory.mktemp("prefect"))
    os.environ.pop("PREFECT_API_URL", None)


@pytest.fixture(autouse=True)
def _messages_keep_their_codes():
    yield
    flattened, flattening.found[:] = set(flattening.found), []
    assert not flattened, "these lost their codes, and would not be translated: see aforo/_messages.py"


@pytest.fixture
def utility(tmp_path):
    return Utility(tmp_path / "project")


def pytest_collection_modifyitems(items):
    """The longest files go first, so that the two test processes finish together."""
    longest = (
        "test_any_history.py",
        "test_nights.py",
        "test_served.py",
        "test_demo.py",
        "test_real_data.py",
        "test_dask.py",
    )
    items.sort(key=lambda item: item.path.name not in longest)
