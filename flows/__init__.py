"""The Prefect flows: `nightly` and `monthly`."""

import os

# Before Prefect is imported: Aforo contacts no host that its user did not configure.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
os.environ.setdefault("PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT", "false")
# The embedded server's first start, which makes its database, can outlast Prefect's own 20 s limit.
os.environ.setdefault("PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS", "180")

from aforo.flows._flows import monthly, nightly

__all__ = ["monthly", "nightly"]
