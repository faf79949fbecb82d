"""DBF tables, written byte by byte as the format lays them out."""

import io
import random
import struct
import zipfile

import pytest

from aforo._reading.formats import dbf as reader

FIELDS = [("CUENTA", "C", 6), ("MES", "D", 8), ("CONSUMO", "N", 8), ("NOTAS", "M", 10)]
COLUMNS = ("source_line", "account_id", "period_start", "volume_m3")


def dbf(fields, records, version=0x83, driver=0, nullable=()):
    entries = b"".join(
        struct.pack("<11sc4xBxB13x", name.encode(), kind.encode(), size, 2 * (name in nullable))
        for name, kind, size in fields
    )
    entries += b"\r" + bytes(263 * (version == 0x30))
    sizes = (len(records), 32 + len(entries), 1 + sum(size for *_, size in fields))
    return struct.pack("<4BIHH17xB2x", version, 125, 3, 31, *sizes, driver) + entries + b"".join(records) + b"\x1a"


def bill(account, volume, flag=b" "):
    return flag + account.ljust(6) + b"20250301" + volume.rjust(8) + b"         1"


BILLS = dbf(FIELDS, [bill(b"007", b"1.234"), bill(b"008", b"99", b"*"), bill(b"009", b"20.000")])
EXPECTED = [(2, "007", "2025-03-01", 1.234), (4, "009", "2025-03-01", 20)]


@pytest.mark.parametrize("block_bytes", [1, 2**20])
def test_live_records_are_read_without_the_memo_file(read, monkeypatch, block_bytes):
    monkeypatch.setattr(reader, "BLOCK_BYTES", block_bytes)
    assert read("billing", BILLS, unit="m3", decimal=",").rows(*COLUMNS) == EXPECTED


def test_in_an_archive_with_its_side_files(read):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        for name, content in {"A.DBF": BILLS, "A.FPT": bytes(512), "a.idx": bytes(512)}.items():
            archive.writestr(name, content)
    assert read("billing", out.getvalue(), unit="m3").rows(*COLUMNS) == EXPECTED


@pytest.mark.parametrize(
    ("written", "driver", "stated"),
    [
        ("cp850", 0x02, None),
        ("cp437", 0x01, None),
        ("cp1252", 0x03, None),
        ("cp850", 0, None),
        ("cp1252", 0, None),
        ("utf-8", 0x57, None),
        ("cp850", 0x03, "cp850"),
    ],
)
def test_code_pages(read, written, driver, stated):
    content = dbf([("ZONA", "C", 9), ("NOMBRE", "C", 1)], [b" " + "Peñón".encode(written).ljust(10)], driver=driver)
    assert read("zones", content, encoding=stated).rows("zone_id") == ["Peñón"]


@pytest.mark.parametrize(
    ("kind", "value", "expected"),
    [
        ("I", struct.pack("<i", -7), -7),
        ("Y", struct.pack("<q", 12_340), 1.234),
        ("B", struct.pack("<d", 1.234), 1.234),
        ("F", b" 1.25E+01", 12.5),
    ],
)
def test_visual_foxpro_types_and_nulls(read, kind, value, expected):
    fields = [("MEDIDOR", "V", 4), ("FECHA", "T", 8), ("GASTO", kind, len(value)), ("_NullFlags", "0", 1)]
    stamp = struct.pack("<ii", 2_451_545, 43_199_999)  # Julian day 2,451,545 is 1 January 2000
    records = [b" 01 \x02" + stamp + value + b"\x01", b" 0002" + stamp + bytes(len(value)) + b"\x02"]
    found = read("flow", dbf(fields, records, 0x30, nullable=["GASTO"]), unit="l/s", decimal=",")
    assert found.rows("meter_id", "timestamp", "flow_lps") == [("01", "2000-01-01 12:00", expected)]
    assert found.counts == (1, 0, 1, 0)


def test_numeric_ids_logicals_and_asterisks(read):
    fields = [("CUENTA", "N", 20), ("MES", "C", 6), ("CONSUMO", "N", 3), ("FACTURADO", "L", 1)]
    records = [b" 12345678901234567.00202503  5F", b" " + b"2".rjust(20) + b"202503***T"]
    found = read("billing", dbf(fields, records), unit="m3")
    assert found.rows("account_id", "billed") == [("12345678901234567", False)]
    assert found.rejections[0][0] == 3 and "is empty" in found.rejections[0][1]


def test_asterisks_are_null(read):
    fields = [("CUENTA", "C", 1), ("MEDIDOR", "N", 4), ("VIGENCIA", "D", 8)]
    found = read("customers", dbf(fields, [b" A  1220250301", b" B************"]))
    assert found.rows("account_id", "meter_id", "valid_from") == [("A", "12", "2025-03-01"), ("B", None, None)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (BILLS[:-5], "has 2 of its 3 records"),
        (BILLS[:70], "header is damaged or cut short"),
        (BILLS[:4] + b"\x01" + BILLS[5:], "has 3 records, but its header says 1"),
        (BILLS.replace(b" 007", b" 0007"), "line 3: the DBF table is damaged"),
    ],
)
def test_damage_is_refused(read, content, message):
    assert message in read("billing", content, unit="m3").refusal


def test_damage_is_never_a_crash(read):
    chance = random.Random(1)
    for at in chance.sample(range(len(BILLS)), 20):
        assert read("billing", BILLS[:at] + chance.randbytes(1) + BILLS[at + 1 :], unit="m3").reading.valid <= 3
