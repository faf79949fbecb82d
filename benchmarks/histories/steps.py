"""What may happen between two runs. A step may give back what it chose, for the story."""

from collections.abc import Callable

from benchmarks.histories.signals import kind_of, spoil
from benchmarks.histories.town import METERS, SETTINGS, ZONES, Log, Town

Step = Callable[[Town, str, int], object]
_METERS = [name for name, *_ in METERS]


def _months_so_far(town: Town) -> range:
    return range(max(town.ends.values()) // (24 * 30))


def all_logs_grow(town: Town, _name: str, _hour: int) -> object:
    town.advance(town.values, days := town.pick([1, 1, 1, 3, 12, 35]))
    return days


def one_log_grows(town: Town, name: str, _hour: int) -> object:
    town.advance([name], days := town.pick([1, 3, 45]))
    return days


def a_fault_begins(town: Town, name: str, _hour: int) -> object:
    spoil(town.values[name], name, fault := town.any_fault(), town.ends[name] + town.pick([0, 20]))
    town.advance([name], town.pick([1, 3, 45]))
    return fault


def a_logger_wakes_from_silence(town: Town, name: str, _hour: int) -> None:
    town.ends[name] += 24 * 25
    town.advance([name], 3)


def rows_are_held_up(town: Town, name: str, _hour: int) -> None:
    first = town.ends[name] + town.pick([0, 20])
    town.late |= {(name, hour) for hour in range(first, first + town.pick([1, 4, 30]))}
    town.advance(town.values, 1)


def late_rows_come(town: Town, name: str, hour: int) -> None:
    """At the end of their log. With none owed, some come a second time."""
    due = sorted((name, hour) for name, hour in town.late if hour < town.ends[name]) or [(name, hour), (name, hour + 1)]
    town.late -= set(due)
    for log in town.logs:
        if own := [row for row in due if row[0] in log.names]:
            town.export(log, own)
    town.advance(town.values, 1)


def _mend(town: Town, name: str, hour: int) -> object:
    if fault := town.pick([None, None, "spike", "stuck", "zero", "gap"]):
        spoil(town.values[name], name, fault, hour)
    else:
        town.values[name][hour : hour + 48] += 0.001 if kind_of(name) == "readings" else 0.5
    return fault


def a_log_is_edited(town: Town, name: str, hour: int) -> object:
    fault = _mend(town, name, hour)
    town.export(town.log_of(name))
    return fault


def rows_are_deleted(town: Town, name: str, hour: int) -> None:
    log = town.log_of(name)
    log.held = [row for row in log.held if not (row[0] == name and hour <= row[1] < hour + 5)]
    town.export(log)


def a_correction_comes(town: Town, name: str, hour: int) -> object:
    """In a file of its own. The log still has the old values, and brings them back as it grows."""
    before = town.values[name].copy()
    fault = _mend(town, name, hour)
    town.export(Log(kind_of(name), [name], "long", "grows"), [(name, hour + more) for more in range(48)])
    town.values[name] = before
    return fault


def a_register_is_edited(town: Town, _name: str, _hour: int) -> object:
    town.write_registers(which := town.pick(["zones", "meters", "loggers", "customers"]))
    return which


def a_setting_changes(town: Town, _name: str, _hour: int) -> object:
    town.configure(settings := town.pick(SETTINGS))
    return settings


def a_meter_is_tested(town: Town, _name: str, hour: int) -> object:
    row = (town.pick(_METERS), town.day(hour), town.pick([85, 97, 101]), 100)
    town.drop("meter_tests", "meter_id,date,indicated,reference", [row])
    return row


def a_decision_is_made(town: Town, name: str, hour: int) -> object:
    """A file of the same name withdraws the decision that it held."""
    codes = ["bad", "bad", "good", *(["replaced", "stopped", "running"] if name in _METERS else [])]
    row = (name, town.pick(codes), town.day(hour), town.pick([town.day(hour + 24), ""]))
    town.drop("decisions", "subject,decision,valid_from,valid_to", [row], town.pick(["a", "a", "b"]))
    return row


def other_records_come(town: Town, _name: str, hour: int) -> object:
    meter, day, month = town.pick(_METERS), town.day(hour), town.month(town.pick(_months_so_far(town)))
    kind, header, row = town.pick(
        [
            ("production", "meter_id,month,volume_m3", (meter, month, 90_000)),
            ("gaugings", "meter_id,date,flow_lps,running_hours", (meter, day, 9, 20)),
            ("readings", "meter_id,timestamp,reading_m3", (meter, f"{day} 00:30", 500)),
            ("repairs", "zone_id,date,place", (town.pick(ZONES), day, "main")),
            ("electricity", "service_id,month,energy_kwh,amount", (meter, month, 9000, 20_000)),
        ]
    )
    town.drop(kind, header, [row])
    return kind, row


def bills_come(town: Town, _name: str, _hour: int) -> object:
    """A month's, or all of them again; perhaps not of all accounts; perhaps re-issued."""
    months = town.pick([_months_so_far(town), _months_so_far(town)[-1:], range(1)])
    choices = town.pick([0, 0, 40]), town.pick([20, 20, 19, 9]), town.pick(["", "export"])
    town.bill(months, *choices)
    return months, choices


def a_bill_is_credited(town: Town, _name: str, _hour: int) -> None:
    town.drop("billing", "account_id,zone_id,month,volume_m3", [("A0", ZONES[0], town.month(0), -1500)])


def a_file_is_forgotten(town: Town, _name: str, _hour: int) -> object:
    town.forget(path := town.pick(town.files))
    return path


def a_file_is_moved(town: Town, name: str, _hour: int) -> object:
    """Copied, renamed or deleted."""
    file, how = town.root / "inbox" / town.log_of(name).path, town.pick(["copied", "renamed", "deleted"])
    if file.is_file() and how != "deleted":
        town.write(f"{kind_of(name)}/kept/{file.name}", file.read_bytes())
    if file.is_file() and how != "copied":
        file.unlink()
    return how


STEPS: list[Step] = [
    *(all_logs_grow, all_logs_grow, all_logs_grow, one_log_grows, a_fault_begins, a_fault_begins),
    *(a_logger_wakes_from_silence, rows_are_held_up, late_rows_come, a_log_is_edited, a_correction_comes),
    *(a_register_is_edited, a_setting_changes, a_meter_is_tested, a_decision_is_made, a_decision_is_made),
    *(
        rows_are_deleted,
        other_records_come,
        bills_come,
        bills_come,
        a_bill_is_credited,
        a_file_is_forgotten,
        a_file_is_moved,
    ),
]
