from contextlib import closing

import pytest

from support.one_model import OneModel


@pytest.fixture(scope="session")
def one_model():
    """`one_model(table, {table that it reads: rows}, settings)` gives the rows of that model alone."""
    with closing(OneModel()) as runner:
        yield runner
