"""The web app on a real loopback server, and a real browser."""

import os
import shutil
import socket
import threading
import time
from contextlib import contextmanager

import httpx
import pytest
import uvicorn

from aforo._web.app import create_app
from aforo._web.guard import Access


class Client(httpx.Client):
    def submit(self, path, files=None, **form):
        """As one of its own forms would."""
        return self.post(path, data={"token": self.token} | form, files=files)

    def wait(self):
        """For the run to end. Gives its page."""
        deadline = time.monotonic() + 240
        while self.get("/run/progress").json()["is_running"]:
            assert time.monotonic() < deadline
            time.sleep(0.05)
        return self.get("/run")


@contextmanager
def served(root, **options):
    access = Access(**options)
    server = uvicorn.Server(
        uvicorn.Config(create_app(root, access, None), log_level="error", lifespan="off", ws="none")
    )
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
        thread.start()
        try:
            with Client(base_url=address, follow_redirects=True, timeout=120, trust_env=False) as client:
                client.token = access.token
                yield client
        finally:
            server.should_exit = True
            thread.join()


@contextmanager
def browser():
    from playwright.sync_api import sync_playwright

    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not chromium and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)
