"""The connection to a Dask scheduler, through `prefect-dask`."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from aforo._errors import AforoError
from aforo._privacy import quieten_prefect

_WAIT_S = 20


@contextmanager
def dask_client(address: str) -> Iterator[Any]:
    quieten_prefect()
    try:
        from prefect_dask.client import PrefectDaskClient
    except ImportError:
        raise AforoError('Dask needs its extra. In Aforo\'s folder, run: pip install ".[dask]"') from None
    warnings.filterwarnings("ignore", "Sending large graph")  # files are sent inside their tasks on purpose
    with ExitStack() as stack:
        try:
            client = stack.enter_context(PrefectDaskClient(address, timeout=_WAIT_S, set_as_default=False))
            client.wait_for_workers(1, timeout=_WAIT_S)
        except (OSError, ValueError):
            raise AforoError(
                f"No Dask scheduler with a worker answers at {address}. Start one, or run without Dask."
            ) from None
        yield client
