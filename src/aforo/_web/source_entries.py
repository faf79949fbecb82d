"""Keeps one file's `[[sources]]` entry in aforo.toml, and leaves the rest of it as the user wrote it."""

import codecs
import tomllib
from typing import Any

import tomlkit
from tomlkit.items import AoT

from aforo._errors import AforoError
from aforo._messages import say
from aforo._project import Project
from aforo._settings import Settings, Source
from aforo._settings.checking import parse_toml, validated
from aforo._store.disk.outputs import replacing
from aforo._store.inbox.listing import list_inbox

_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


def _pattern(path: str) -> str:
    """Patterns have no escapes, so one character stands for each that would mean something."""
    return path.removeprefix("inbox/").replace("*", "?").replace("\\", "?")


def own_entry(project: Project, path: str) -> Source:
    own = [source for source in project.settings.sources if source.pattern == _pattern(path)]
    return own[-1] if own else Source(pattern=_pattern(path))


def _encoded_as(raw: bytes, text: str) -> bytes:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return mark + text.encode(encoding)
    try:
        raw.decode()
    except UnicodeDecodeError:
        try:
            return text.encode("cp1252")
        except UnicodeEncodeError:
            raise AforoError(say("Save aforo.toml as UTF-8, and try again.")) from None
    return text.encode()


def _edited(text: str, pattern: str, former: str, changes: dict[str, Any]) -> str:
    document = tomlkit.parse(text)
    entries = document.get("sources")
    own = [entry for entry in entries or [] if entry["pattern"] in (pattern, former)]
    is_inline = entries is not None and not isinstance(entries, AoT)
    entry = own[-1] if own else tomlkit.inline_table() if is_inline else tomlkit.table()
    for key, value in ({"pattern": pattern} | changes).items():
        if not value:
            entry.pop(key, None)
        elif entry.get(key) != value:
            if isinstance(value, dict) and not isinstance(entry.get(key), tomlkit.items.Table):
                entry[key] = tomlkit.inline_table()
                entry[key].update(value)
            else:
                entry[key] = value
    if own or len(entry) == 1:
        return tomlkit.dumps(document)
    if is_inline:
        document["sources"].append(entry)  # type: ignore[union-attr,unused-ignore]
        return tomlkit.dumps(document)
    return f"{text.removesuffix(chr(10))}\n\n[[sources]]\n{entry.as_string()}"  # last, as the later entry wins


def settings_with(project: Project, path: str, changes: dict[str, Any], moved_from: str | None = None) -> bytes:
    """What aforo.toml would hold, once checked. An empty value takes its key away."""
    file, pattern, former = project.settings_file, _pattern(path), moved_from or path
    before = parse_toml(file)[0]
    text = _edited(before.replace("\r\n", "\n"), pattern, _pattern(former), changes)
    in_force = validated(Settings, tomllib.loads(text), text, file.name).source_for(path.removeprefix("inbox/"))
    if any(value and getattr(in_force, key) != value for key, value in changes.items()):
        raise AforoError(say("A later [[sources]] entry in aforo.toml says otherwise. Correct that one."))
    entry = Source(pattern=pattern)
    for other in list_inbox(project).files:
        if other not in (path, former) and entry.matches(other.removeprefix("inbox/")):
            raise AforoError(say("That would also apply to {path}. Rename one of the two files.", path=other))
    return _encoded_as(file.read_bytes(), text.replace("\n", "\r\n") if "\r\n" in before else text)


def save_settings(project: Project, content: bytes) -> None:
    with replacing(project.settings_file) as draft:
        draft.write_bytes(content)
