"""Keeps each file's `[[sources]]` entry in aforo.toml, and leaves the rest of it as the user wrote it."""

import codecs
import tomllib
from collections.abc import Set
from typing import Any

import tomlkit
from tomlkit.items import AoT

from aforo._errors import AforoError
from aforo._messages import say
from aforo._project import Project
from aforo._settings import Settings, Source
from aforo._settings.checking import parse_toml, validated
from aforo._settings.sources import merged
from aforo._store.archive.journal import is_loose, names_of
from aforo._store.disk.outputs import replacing
from aforo._store.inbox.listing import list_inbox

_VERSION_DIGITS = 12
_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


def _pattern(path: str) -> str:
    """Patterns have no escapes, so one character stands for each that would mean something."""
    return path.removeprefix("inbox/").replace("*", "?").replace("\\", "?")


def _patterns(path: str, kind: str | None) -> list[str]:
    """A loose file's reading goes under its kind's folder, where it applies to no other kind's file of that name."""
    return [_pattern(path), *([f"{kind}/{_pattern(path)}"] if kind and is_loose(path) else [])]


def own_entry(project: Project, path: str, kind: str | None, sha256: str | None = None) -> Source:
    own = (source for source in project.settings.sources if source.pattern in _patterns(path, kind))
    return merged(source for source in own if source.holds_for(sha256))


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


def _is_empty(value: Any) -> bool:
    return value is None or value in ("", [], {})


def _inline(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    table = tomlkit.inline_table()
    table.update({key: _inline(each) for key, each in value.items()})
    return table


class Entries:
    """Changes to aforo.toml, which are saved together once all have been checked."""

    def __init__(self, project: Project) -> None:
        self._project, self._before = project, parse_toml(project.settings_file)[0]
        self._text, self.settings = self._before.replace("\r\n", "\n"), project.settings

    def _has(self, pattern: str, version: str | None = None) -> bool:
        return any((source.pattern, source.version) == (pattern, version) for source in self.settings.sources)

    def _edit(self, pattern: str, changes: dict[str, Any], version: str | None = None) -> None:
        """An empty value takes its key away, and an entry goes with its last key."""
        if not self._has(pattern, version) and all(map(_is_empty, changes.values())):
            return
        document, label = tomlkit.parse(self._text), {"pattern": pattern} | ({"version": version} if version else {})
        entries: Any = document.get("sources")
        own = [
            n
            for n, source in enumerate(self.settings.sources)
            if (source.pattern, source.version) == (pattern, version)
        ]
        is_inline = entries is not None and not isinstance(entries, AoT)
        entry = entries[own[-1]] if own else tomlkit.inline_table() if is_inline else tomlkit.table()
        for key, value in (label | changes).items():
            if _is_empty(value):
                entry.pop(key, None)
            elif entry.get(key) != value:
                entry[key] = value if isinstance(entry.get(key), tomlkit.items.Table) else _inline(value)
        if own and len(entry) == len(label) and "#" not in entry.as_string():
            del entries[own[-1]]
        elif is_inline and not own:
            entries.append(entry)
        if own or is_inline:
            self._text = tomlkit.dumps(document)
        else:  # last, as the later entry wins
            self._text = f"{self._text.removesuffix(chr(10))}\n\n[[sources]]\n{entry.as_string()}"
        self.settings = validated(Settings, tomllib.loads(self._text), self._text, self._project.settings_file.name)

    def check_is_alone(self, path: str, kind: str | None, *same: str) -> None:
        entry = Source(pattern=_patterns(path, kind)[-1])
        for other in list_inbox(self._project).files:
            if other not in (path, *same) and entry.matches(other.removeprefix("inbox/")):
                raise AforoError(say("That would also apply to {path}. Rename one of the two files.", path=other))

    def mend(
        self,
        path: str,
        kind: str | None,
        changes: dict[str, Any],
        sha256: str | None = None,
        for_version: Set[str] = frozenset(),
    ) -> None:
        """What is said `for_version`, or has been before, holds only for the version with this hash."""
        *others, pattern = _patterns(path, kind)
        narrow = [each for each in self.settings.sources if each.pattern in (*others, pattern) and each.version]
        left = dict(changes)
        for entry in reversed([each for each in narrow if each.holds_for(sha256)]):
            self._edit(
                entry.pattern, {key: left.pop(key) for key in entry.model_fields_set & left.keys()}, entry.version
            )
        of_version = {key: left.pop(key) for key in for_version & left.keys()} if sha256 else {}
        self._edit(pattern, left)
        self._edit(pattern, of_version, (sha256 or "")[:_VERSION_DIGITS] or None)
        for other in others:
            self._edit(other, dict.fromkeys(left))
        in_force = self.settings.source_for(*names_of(path, kind), sha256=sha256)
        if any(not _is_empty(value) and getattr(in_force, key) != value for key, value in changes.items()):
            raise AforoError(say("A later [[sources]] entry in aforo.toml says otherwise. Correct that one."))

    def is_ignored(self, path: str, kind: str | None = None) -> bool:
        return self.settings.source_for(*names_of(path, kind)).ignore

    def ignore(self, path: str, is_wanted: bool, kind: str | None = None) -> None:
        """A wider entry that says otherwise is overruled for this file alone."""
        for pattern in _patterns(path, kind):
            is_needed = pattern == _pattern(path) or self._has(pattern)  # by which its feed knows to keep the reading
            self._edit(pattern, {"ignore": (is_wanted and is_needed) or None})
        if self.is_ignored(path, kind) != is_wanted:
            pattern = _patterns(path, kind)[-1]
            own = merged(each for each in self.settings.sources if (each.pattern, each.version) == (pattern, None))
            stated = own.model_dump(exclude_unset=True, exclude={"pattern"})
            self._edit(pattern, dict.fromkeys(stated))  # written anew, so that it comes last
            self._edit(pattern, stated | {"ignore": is_wanted})
        if self.is_ignored(path, kind) != is_wanted:
            raise AforoError(say("A later [[sources]] entry in aforo.toml says otherwise. Correct that one."))

    def clear(self, path: str, kind: str | None) -> None:
        for entry in [source for source in self.settings.sources if source.pattern in _patterns(path, kind)]:
            self._edit(entry.pattern, dict.fromkeys(entry.model_fields_set - {"pattern", "version"}), entry.version)

    def content(self) -> bytes:
        text = self._text.replace("\n", "\r\n") if "\r\n" in self._before else self._text
        return _encoded_as(self._project.settings_file.read_bytes(), text)


def save_settings(project: Project, content: bytes) -> None:
    with replacing(project.settings_file) as draft:
        draft.write_bytes(content)
