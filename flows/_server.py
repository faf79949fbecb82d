"""A Prefect server that lives as long as its input is open, so that even a killed parent leaves none behind."""

import sys
import threading

import uvicorn


def main(host: str, port: int) -> None:
    config = uvicorn.Config("prefect.server.api.server:create_app", host, port, factory=True, log_level="warning")
    server = uvicorn.Server(config)

    def stop_with_parent() -> None:
        sys.stdin.read()
        server.should_exit = True

    threading.Thread(target=stop_with_parent, daemon=True).start()
    server.run()


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
