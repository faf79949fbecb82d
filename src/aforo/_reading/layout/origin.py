"""What is known of a file before it is opened."""

from collections.abc import Collection
from dataclasses import dataclass, field

from aforo._reading.habits import Habits
from aforo._settings import Source
from aforo._text import id_key


@dataclass(frozen=True)
class Origin:
    path: str  # under its kind's folder
    source: Source
    registered_id: str | None = None  # the one that its name spells out
    registered: Collection[str] = field(default=(), repr=False)  # the keys of all that its kind's register lists
    timezone: str = "UTC"  # the project's
    asked: set[str] = field(default_factory=set, repr=False, compare=False)  # the names that were looked up
    habits: Habits = field(default_factory=Habits, repr=False, compare=False)
    keeps_dated_id: bool = False  # a month or week in its name stays part of the id

    def knows(self, name: str) -> bool:
        self.asked.add(name)
        return id_key(name) in self.registered or name in self.source.ids
