import errno
import os

import pytest

from aforo._store.disk import copying

CONTENT = bytes(range(256)) * 41
needs_ranges = pytest.mark.skipif(not hasattr(os, "copy_file_range"), reason="this system copies in one way only")


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.setattr(copying, "_CHUNK_BYTES", 1000)
    (tmp_path / "source").write_bytes(CONTENT)
    (tmp_path / "target").write_bytes(2 * CONTENT)
    return tmp_path / "source", tmp_path / "target"


@needs_ranges
@pytest.mark.parametrize("trouble", [None, "refuses", "stops short", "is missing"])
def test_a_copy_is_whole_whatever_the_system_does(files, monkeypatch, trouble):
    real, calls = os.copy_file_range, []

    def copy_range(*arguments):
        calls.append(arguments)
        if trouble == "refuses":
            raise OSError(errno.EXDEV, "another device")
        return 0 if trouble == "stops short" and len(calls) > 2 else real(*arguments)

    monkeypatch.setattr(os, "copy_file_range", copy_range)
    if trouble == "is missing":
        monkeypatch.delattr(os, "copy_file_range")
    copying.copy_into(*files)
    assert files[1].read_bytes() == CONTENT


@needs_ranges
def test_a_flush_that_fails_during_the_copy_is_not_lost(files, monkeypatch):
    def fail(descriptor):
        raise OSError(errno.EIO, "the disk failed")

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match="the disk failed"):
        copying.copy_into(*files)
