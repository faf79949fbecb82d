"""Under `aforo serve`, mends one reading of the demo and times the wait for its result: `python benchmarks/mending.py`."""

import re
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from statistics import median

import httpx

AFORO = [sys.executable, "-m", "aforo"]
POLL_S = 0.15  # as the page does
START_S = 60


def files_page(client: httpx.Client) -> str:
    deadline = time.monotonic() + START_S
    while time.monotonic() < deadline:
        with suppress(httpx.ConnectError):
            return client.get("/files").text
        time.sleep(POLL_S)
    raise TimeoutError("the server did not start")


def run_s(client: httpx.Client, token: str) -> float:
    start = time.perf_counter()
    client.post("/run", data={"token": token}, follow_redirects=True).raise_for_status()
    while client.get("/run/progress").json()["is_running"]:
        time.sleep(POLL_S)
    client.get("/run").raise_for_status()
    return time.perf_counter() - start


def main(project: Path) -> None:
    subprocess.run([*AFORO, "demo", project], check=True, capture_output=True)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [*AFORO, "serve", "--no-browser", "--port", str(port), "--project", project]
    file, times_s = project / "inbox" / "flow" / "norte.csv", []
    with (
        subprocess.Popen(command, stdout=subprocess.DEVNULL) as server,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=120, trust_env=False) as client,
    ):
        try:
            token = re.findall(r'name="token" value="(.*?)"', files_page(client))[0]
            for turn in range(3):
                time.sleep(15)  # an analyst's pause, in which the server warms up or writes the last draft report
                lines = file.read_text(encoding="utf-8").splitlines()
                place = (turn + 1) * len(lines) // 4
                lines[place] = lines[place].rpartition(",")[0] + ",21.5"
                file.write_text("\n".join(lines) + "\n", encoding="utf-8")
                times_s.append(run_s(client, token))
        finally:
            server.terminate()
    print(f"Median {median(times_s):.1f} s, of {', '.join(f'{seconds:.1f}' for seconds in times_s)}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder) / "demo")
