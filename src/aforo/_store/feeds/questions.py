"""What Aforo asks where it cannot tell whether a new version corrects or adds."""

from aforo._messages import say
from aforo._store.feeds.comparing import Doubt

_VERSION_DIGITS = 12


def _entry(version: str | None) -> str:
    """A file that is written over each month needs an answer for this version alone."""
    if version:
        return say(
            'a [[sources]] entry for it with version = "{version}"',
            code="entry_for_version",
            version=version[:_VERSION_DIGITS],
        )
    return say("a [[sources]] entry for it", code="entry_for_file")


def corrects_or_adds(doubt: Doubt | None, count: int, path: str, version: str | None, is_same_log: bool = False) -> str:
    values = {"count": f"{count:,}", "path": path}
    if doubt == "withdrawn":
        what = say(
            "it was taken to correct {path}, and withdraws {count} of that file's rows.",
            code="taken_to_correct",
            **values,
        )
    elif doubt == "kept":
        what = say("it leaves out rows of {path} ({count}), and they were kept.", code="taken_to_add", **values)
    elif doubt == "other_number":
        what = say(
            "{count} of its rows differ from those of {path} in a meter's number, a day or an id's zeros. Both count.",
            code="taken_as_other_numbers",
            **values,
        )
    elif doubt == "like_rows" and is_same_log:
        what = say("{count} of its rows are like rows of {path}, and count once.", code="taken_as_repeats", **values)
    elif doubt == "like_rows":
        what = say("{count} of its rows are like rows of {path}. Both count.", code="taken_as_others", **values)
    else:
        what = say(
            "it was loaded before Aforo read files by feed, so the rows of {path} that it would withdraw stay ({count}).",
            code="older_would_withdraw",
            **values,
        )
    advice = say(
        'Say which is right, with update = "replaces" or update = "adds" in {entry}.',
        code="say_replaces_or_adds",
        entry=_entry(version),
    )
    return what + " " + advice


def other_meter(name: str, path: str, version: str | None) -> str:
    return say(
        "it has other values than {path} for the same times, and its name does not tell it from {id}. If it is of "
        'another meter, add id = "..." to {entry}. If it corrects that file, add update = "replaces".',
        code="other_meter_or_correction",
        id=name,
        path=path,
        entry=_entry(version),
    )


def other_zone(zone: str, path: str, version: str | None) -> str:
    return say(
        "it was taken to be of {zone}, as {path} is, but it has other rows for the same time. Say which zone it is of, "
        'with zone = "..." in {entry}.',
        code="zone_was_borrowed",
        zone=zone,
        path=path,
        entry=_entry(version),
    )


def misdated(path: str, version: str | None) -> str:
    return say(
        "it changes most of the rows of {path}, for the same dates. If its dates are wrong, correct them and save it "
        'under the same name. If it is a correction, add update = "replaces" to {entry}.',
        code="may_be_misdated",
        path=path,
        entry=_entry(version),
    )


def after_its_correction(path: str) -> str:
    return say(
        "it came after {path}, which is named as its correction and stands where both have a row. In a [[sources]] "
        'entry for it, add update = "adds" to leave it so, update = "replaces" if it is the newer, or ignore = true.',
        code="came_after_its_correction",
        path=path,
    )


def older_undoes_correction(path: str) -> str:
    return say(
        "it was loaded before Aforo read files by feed, and overrules {path}, which is named as the later of the two. "
        "Add follow_feed = true to a [[sources]] entry for it to let that file stand, or follow_feed = false to leave it so.",
        code="older_overrules_its_copy",
        path=path,
    )


def same_accounts_elsewhere(path: str, version: str | None) -> str:
    return say(
        "its bills take the place of those of {path}, which has the same account numbers in another zone. If they are "
        'other accounts, give them numbers of their own. If not, add update = "replaces" to {entry}.',
        code="accounts_of_another_zone",
        path=path,
        entry=_entry(version),
    )
