import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from benchmarks.clerks import summary
from benchmarks.clerks.living import Record, live_in_folder


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.clerks", description="Lives through clerks' habits.")
    parser.add_argument("--utilities", type=int, default=100)
    parser.add_argument("--months", type=int, default=24)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1, help="utilities at a time, each on one core")
    parser.add_argument("--whole", action="store_true", help="real runs and the published warehouse: far slower")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keeps each project here, with its story.txt")
    parser.add_argument("--show", type=int, default=5, help="failures of each sort to print for a utility")
    options = parser.parse_args()
    if min(options.utilities, options.months, options.jobs) < 1:
        parser.error("--utilities, --months and --jobs must be at least 1")
    seeds = range(options.first_seed, options.first_seed + options.utilities)
    if options.keep and any((options.keep / f"utility-{seed}").exists() for seed in seeds):
        parser.error(f"{options.keep} already holds one of these utilities: empty it, or name another folder")
    os.environ.setdefault("POLARS_MAX_THREADS", "1")  # for the workers, as threads only slow such small files
    live = partial(live_in_folder, keep=options.keep, months=options.months, whole=options.whole)
    records: list[Record] = []
    with ProcessPoolExecutor(options.jobs, get_context("spawn")) as pool:
        for record in pool.map(live, seeds):
            records.append(record)
            print(*summary.of_one(record, options.show), sep="\n", flush=True)
    print("", *summary.of_all(records), sep="\n")
    return int(not summary.passes(records))


if __name__ == "__main__":
    sys.exit(main())
