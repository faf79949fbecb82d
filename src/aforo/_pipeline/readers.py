"""Where files are read and validated: on this machine's threads, or on Dask workers. There is one writer either way."""

import os
import tempfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from aforo._code import code_digest
from aforo._errors import OperatingError
from aforo._messages import say
from aforo._pipeline.cluster import Cluster, dask_client
from aforo._pipeline.stages import Progress
from aforo._project import Project
from aforo._reading.batches import in_batches, read_batch
from aforo._reading.reader import Job, read_file
from aforo._reading.staging import Reading
from aforo._store.loads.loading import ReadAll

# A file travels whole, so that workers need no shared disk. A larger one is streamed here instead.
_LARGEST_SENT_BYTES = 128 * 2**20
_MOST_SENT_BYTES, _MOST_SENT_FILES = 256 * 2**20, 64
Parcel = tuple[Reading, dict[str, bytes]]


def read_on_worker(job: Job, content: bytes, code: str) -> Parcel:
    if code != code_digest():
        raise OperatingError(
            say(
                "A Dask worker has another version of Aforo. Install this one on every worker.",
                code="dask_other_version",
            )
        )
    with tempfile.TemporaryDirectory() as folder:
        (original := Path(folder) / "original").write_bytes(content)
        reading = read_file(replace(job, content=original, folder=Path(folder) / "staged"))
        return reading, {file.name: file.read_bytes() for file in (*reading.row_files, *reading.rejected_files)}


def _unpacked(cluster: Cluster, job: Job, future: Any) -> Reading:
    parcel: Parcel | None = cluster.result(future)
    if parcel is None:
        return read_file(job)
    reading, files = parcel
    job.folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (job.folder / Path(name).name).write_bytes(content)
    rows, rejected = (
        [job.folder / file.name for file in paths] for paths in (reading.row_files, reading.rejected_files)
    )
    return replace(reading, row_files=rows, rejected_files=rejected)


def _read_on_cluster(cluster: Cluster, jobs: list[Job]) -> Iterator[Reading]:
    """The scheduler holds each file until it is read, so a lost worker's files go to another."""
    sent: deque[tuple[Job, Any, int]] = deque()
    for job in jobs:
        if (size := job.content.stat().st_size) > _LARGEST_SENT_BYTES:
            sent.append((job, None, 0))
        else:
            sent.append((job, cluster.submit(read_on_worker, job, job.content.read_bytes(), code_digest()), size))
        while len(sent) > _MOST_SENT_FILES or sum(size for *_, size in sent) > _MOST_SENT_BYTES:
            yield _unpacked(cluster, *sent.popleft()[:2])
    while sent:
        yield _unpacked(cluster, *sent.popleft()[:2])


@contextmanager
def for_project(
    project: Project, progress: Progress, warn: Callable[[str], None] = lambda _: None
) -> Iterator[ReadAll]:
    resources = project.settings.resources

    def counted(jobs: list[Job], readings: Iterable[Reading]) -> list[Reading]:
        done = []
        for job, reading in zip(jobs, readings, strict=True):
            done.append(reading)
            progress(
                say(
                    "Reading {kind}: {done} of {total}",
                    code="progress_reading",
                    kind=job.kind,
                    done=len(done),
                    total=len(jobs),
                )
            )
        return done

    if resources.dask_address:
        with dask_client(resources.dask_address) as client:
            cluster = Cluster(client, warn)
            yield lambda jobs: counted(jobs, _read_on_cluster(cluster, jobs))
        return
    pool = ThreadPoolExecutor(resources.threads or min(os.cpu_count() or 1, 4))
    try:
        yield lambda jobs: counted(jobs, chain.from_iterable(pool.map(read_batch, in_batches(jobs))))
    finally:
        pool.shutdown(cancel_futures=True)
