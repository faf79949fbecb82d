"""The figures of many utilities' lives, and whether they pass."""

from collections import Counter

from benchmarks.clerks.living import Record, months_of

MOST_QUESTIONS = 1  # a month, on average: the mean must stay under it


def _asked_a_month(records: list[Record]) -> float:
    return sum(record.questions.total() for record in records) / max(1, sum(record.months for record in records))


def passes(records: list[Record]) -> bool:
    has_failed = any(record.silent or record.unlike_afresh or record.crash for record in records)
    return not has_failed and _asked_a_month(records) < MOST_QUESTIONS


def of_one(record: Record, most_shown: int) -> list[str]:
    lines = [
        f"seed {record.seed}: {months_of(record.silent)} months silently wrong, "
        f"{months_of(record.after_answers)} wrong after answers, {record.questions.total()} questions"
    ]
    for title, failures in (
        ("silent", record.silent),
        ("after answers", record.after_answers),
        ("afresh, against the nights", record.unlike_afresh),
    ):
        lines += [f"    {title}: {text}" for text in list(failures.values())[:most_shown]]
        if len(failures) > most_shown:
            lines.append(f"    {title}: and {len(failures) - most_shown} more figures")
    return [*lines, f"    crashed {record.crash}"] if record.crash else lines


def of_all(records: list[Record]) -> list[str]:
    worst = max(records, key=lambda record: _asked_a_month([record]))
    by_kind = Counter(kind for record in records for kind, _ in {(cell.kind, cell.month) for cell in record.silent})
    codes = sum((record.questions for record in records), Counter())
    return [
        f"{len(records)} utilities, {sum(r.months for r in records)} months, {sum(r.files for r in records)} files",
        f"Months silently wrong: {sum(months_of(record.silent) for record in records)}",
        *(f"    {kind}: {months}" for kind, months in by_kind.most_common()),
        f"Months wrong after the answers: {sum(months_of(record.after_answers) for record in records)}",
        f"Months that differ when loaded afresh: {sum(months_of(record.unlike_afresh) for record in records)}",
        f"Crashes: {sum(bool(record.crash) for record in records)}",
        f"Questions a month: {_asked_a_month(records):.2f}; at worst {_asked_a_month([worst]):.2f} (seed {worst.seed})",
        *(f"    {code}: {times}" for code, times in codes.most_common()),
    ]
