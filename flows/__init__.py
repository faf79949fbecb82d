"""The Prefect flows: `nightly` and `monthly`."""

import os

from aforo._privacy import quieten_prefect

quieten_prefect()
# The embedded server's first start, which makes its database, can outlast Prefect's own 20 s limit.
os.environ.setdefault("PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS", "180")

from aforo.flows._flows import monthly, nightly  # noqa: E402

__all__ = ["monthly", "nightly"]
