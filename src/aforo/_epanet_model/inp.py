"""An EPANET input file as its lines. An edit touches only its own line, so all else is written back byte for byte."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

Token = str | float
MAX_ID_BYTES = 31
_TOKEN = re.compile(r'"[^"\r\n]*"?|[^ \t\r\n]+')
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
_LINK_SECTIONS = ("PIPES", "PUMPS", "VALVES")
# These decide no pressure. EPANET 2.3 refuses a stale id in them that 2.2 let pass, and [REPORT] can name a file.
_NOT_FOR_ENGINE = ("TITLE", "TAGS", "COORDINATES", "VERTICES", "LABELS", "BACKDROP", "REPORT")
# EPANET reads past the end of a line that has a space inside quotes, so such a space goes to it as this.
_SPACE = "\x1f"


@dataclass(frozen=True)
class Row:
    place: int  # of its line; no edit moves it
    tokens: list[str]
    comment: str


def _written(token: Token) -> str:
    if isinstance(token, str):
        return f'"{token}"' if re.search(r"[ \t]", token) else token
    return f"{token:.8g}"


def _row(place: int, line: str) -> Row:
    data, _, comment = line.partition(";")
    tokens = [token.strip('"') if token[0] == '"' else token for token in _TOKEN.findall(data)]
    return Row(place, tokens, comment.strip())


@dataclass
class Inp:
    name: str
    lines: list[str]  # each with its ending; a removed one is empty
    encoding: str = "utf-8"
    mark: bytes = b""
    added: dict[str, list[str]] = field(default_factory=dict)  # by section

    @classmethod
    def read(cls, path: Path) -> "Inp":
        return cls.of(path.read_bytes(), path.name)

    @classmethod
    def of(cls, raw: bytes, name: str) -> "Inp":
        mark = next((mark for mark in _MARKS if raw.startswith(mark)), b"")
        encoding = _MARKS.get(mark, "utf-8")
        try:
            text = raw[len(mark) :].decode(encoding)
        except UnicodeDecodeError:
            encoding = "cp1252"
            text = raw[len(mark) :].decode(encoding, "surrogateescape")
        return cls(name, _LINE.findall(text), encoding, mark)

    def copy(self) -> "Inp":
        """With the added rows in their sections, where `rows` finds them."""
        return replace(self, lines=self._all_lines(), added={})

    def _sections(self) -> Iterator[tuple[str, int]]:
        """Each line's place and section, up to [END]. A heading's section is its own, in brackets."""
        section = ""
        for place, line in enumerate(self.lines):
            if line.lstrip().startswith("["):
                section = line.lstrip()[1:].partition("]")[0].upper()
                yield f"[{section}]", place
                if section == "END":
                    return
            else:
                yield section, place

    def rows(self, section: str) -> list[Row]:
        found = (_row(place, self.lines[place]) for own, place in self._sections() if own == section)
        return [row for row in found if row.tokens]

    def set(self, row: Row, column: int, token: Token) -> None:
        """Replaces one value of a row, or gives the row its next."""
        line = self.lines[row.place]
        spans = [found.span() for found in _TOKEN.finditer(line.partition(";")[0])]
        if column == len(spans):
            self.lines[row.place] = f"{line[: spans[-1][1]]}\t{_written(token)}{line[spans[-1][1] :]}"
        else:
            self.lines[row.place] = line[: spans[column][0]] + _written(token) + line[spans[column][1] :]

    def remove(self, row: Row) -> None:
        self.lines[row.place] = ""

    def add(self, section: str, *tokens: Token, comment: str = "") -> None:
        """At the section's end. `rows` sees it only in a `copy`."""
        line = " " + "\t".join(map(_written, tokens)) + (f"\t;{comment}" if comment else "")
        self.added.setdefault(section, []).append(line + self._ending)

    def set_option(self, section: str, name: str, value: Token) -> None:
        """Such as ("OPTIONS", "Emitter Exponent", 1.18). EPANET takes an option's last line, so this goes last."""
        words = name.upper().split()
        for row in self.rows(section):
            if [token.upper()[:4] for token in row.tokens[: len(words)]] == [word[:4] for word in words]:
                self.remove(row)
        self.add(section, *name.split(), value)

    def new_id(self, wanted: str, taken: list[str]) -> str:
        """A name that EPANET accepts, and that differs from these in more than case."""
        stem, used = re.sub(r"[^A-Za-z0-9_.-]+", "_", wanted)[: MAX_ID_BYTES - 4], {name.upper() for name in taken}
        names = (stem if count == 1 else f"{stem}_{count}" for count in range(1, len(used) + 2))
        return next(name for name in names if name.upper() not in used)

    @property
    def _ending(self) -> str:
        return "\r\n" if any(line.endswith("\r\n") for line in self.lines[:5]) else "\n"

    def _all_lines(self) -> list[str]:
        last = {
            own.strip("[]"): place for own, place in self._sections() if self.lines[place].strip() and own != "[END]"
        }
        # EPANET must have read a link before a row names it, so a new section of links goes beside the others.
        last_link = max(last.get(section, 0) for section in _LINK_SECTIONS)
        after: dict[int, list[str]] = {}
        for section in sorted(self.added, key=lambda name: (name not in last, name not in _LINK_SECTIONS)):
            place = last.get(section, last_link if section in _LINK_SECTIONS else max(last.values()))
            heading = [] if section in last else [self._ending, f"[{section}]{self._ending}"]
            after.setdefault(place, []).extend(heading + self.added[section])
        whole = []
        for place, line in enumerate(self.lines):
            whole.append(line + self._ending if place in after and not line.endswith(("\r", "\n")) else line)
            whole += after.get(place, [])
        return [line for line in whole if line]

    def as_bytes(self) -> bytes:
        return self.mark + self._encoded("".join(self._all_lines()), self.encoding)

    @staticmethod
    def _encoded(text: str, encoding: str) -> bytes:
        try:
            return text.encode(encoding, "surrogateescape")
        except UnicodeEncodeError:  # a comment of ours, with a letter that the file's code page lacks
            return text.encode(encoding, "replace")

    @property
    def _engine_encoding(self) -> str:
        return "cp1252" if self.encoding == "cp1252" else "utf-8"

    def for_engine(self) -> bytes:
        """What the toolkit is given: the same lines under the same numbers, in the form that it reads safely."""
        whole, lines = self.copy(), []
        for section, place in whole._sections():
            tokens = [] if section in _NOT_FOR_ENGINE else _row(place, whole.lines[place]).tokens
            if section == "OPTIONS" and tokens and tokens[0].upper().startswith(("HYDR", "MAP")):
                tokens = []  # they name files
            lines.append(" ".join(re.sub(r"[ \t]", _SPACE, token) for token in tokens))
        return self._encoded("\n".join(lines) + "\n", self._engine_encoding)

    def from_engine(self, raw: bytes) -> str:
        return raw.decode(self._engine_encoding, "surrogateescape").replace(_SPACE, " ")

    def to_engine(self, name: str) -> bytes:
        return self._encoded(name.replace(" ", _SPACE), self._engine_encoding)
