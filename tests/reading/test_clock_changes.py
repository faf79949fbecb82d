"""Madrid's clocks went back at 03:00 on 26 October 2025, and forward at 02:00 on 30 March."""

import random

import pytest

MADRID = {"timezone": "Europe/Madrid"}
WALL = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]
UTC = ["25 23:30", "26 00:00", "26 00:30", "26 01:00", "26 01:30", "26 02:00"]
ROWS = [f"{meter},2025-10-26 {time},{place}\n" for place, time in enumerate(WALL) for meter in "AB"]
EXPECTED = [(meter, f"2025-10-{time}", place) for meter in "AB" for place, time in enumerate(UTC)]


def instants(read, rows):
    found = read("flow", "meter_id,timestamp,flow_lps\n" + "".join(rows), project=MADRID)
    return sorted(found.rows("meter_id", "timestamp", "flow_lps"))


@pytest.mark.parametrize("block_bytes", [10, 70, 2**20])
@pytest.mark.parametrize(
    "rows", [ROWS, ROWS[::-1], sorted(ROWS, key=lambda row: row[:18])], ids=["up", "down", "sorted"]
)
def test_the_repeated_hour(read, small_blocks, block_bytes, rows):
    small_blocks(block_bytes)
    assert instants(read, rows) == EXPECTED


@pytest.mark.parametrize("seed", range(4))
def test_shuffled_rows_fill_both_passes(read, small_blocks, seed):
    small_blocks(100 * (seed + 1))
    shuffled = random.Random(seed).sample(ROWS, len(ROWS))
    assert [row[:2] for row in instants(read, shuffled)] == [row[:2] for row in EXPECTED]


def test_a_download_that_starts_or_ends_inside_it(read):
    assert instants(read, ROWS[:6]) == [row for row in EXPECTED if row[2] < 3]
    assert instants(read, ROWS[6:]) == [row for row in EXPECTED if row[2] >= 3]


def test_the_skipped_hour(read):
    content = "timestamp,flow_lps\n2025-03-30 01:30,1\n2025-03-30 02:30,2\n"
    ((line, reason),) = read("flow", content, project=MADRID).rejections
    assert line == 3 and "does not exist in Europe/Madrid" in reason
    fixed = read("flow", content, project=MADRID, timezone="+01:00")
    assert fixed.rows("timestamp") == ["2025-03-30 00:30", "2025-03-30 01:30"]
