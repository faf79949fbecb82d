import argparse
import sys
import tempfile
from pathlib import Path

from aforo._quality.expectations import import_quietly
from benchmarks.histories.living import NIGHTS, live


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.histories", description="Sets nights against rebuilds.")
    parser.add_argument("--histories", type=int, default=30)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--nights", type=int, default=NIGHTS, help="after the first load")
    parser.add_argument("--folder", type=Path, help="keeps each history's project here")
    options = parser.parse_args()
    import_quietly()  # once, where each run would start a process to import it
    held = 0
    for seed in range(options.first_seed, options.first_seed + options.histories):
        with tempfile.TemporaryDirectory() as folder:
            troubles = live((options.folder or Path(folder)) / f"history-{seed}", seed, options.nights)
        held += not troubles
        print(f"seed {seed}: {'FAILS' if troubles else 'holds'}", *troubles, sep="\n    ", flush=True)
    print(f"{held} of {options.histories} histories hold, each for {options.nights} nights")
    return int(held < options.histories)


if __name__ == "__main__":
    sys.exit(main())
