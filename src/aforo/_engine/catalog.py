"""Every model, in an order in which they can be built."""

import importlib
from functools import cache
from graphlib import CycleError, TopologicalSorter

from aforo._contracts import contracts
from aforo._engine.headers import DeclarationError
from aforo._engine.models import Model, Table, sql_model
from aforo._engine.rooms import SCHEMAS, contents

STORE_TABLES = frozenset(
    f"store.{name}" for name in ("loads", "extents", "rejections", "conflicts", "ids", "feeds", "withdrawals")
)


def in_build_order(found: list[Model]) -> list[Model]:
    place_of: dict[str, int] = {}
    for place, model in enumerate(found):
        for table in model.tables:
            if place_of.setdefault(table.name, place) != place:
                raise DeclarationError(model.file, f"{found[place_of[table.name]].file} already makes {table.name}")
    known = STORE_TABLES | {f"core.{kind}" for kind in contracts()} | place_of.keys()
    for model in found:
        if unknown := sorted(model.reads - known):
            raise DeclarationError(model.file, f"it reads {unknown[0]}, which nothing makes")
    needs = {
        place: sorted({place_of[name] for name in model.reads if name in place_of}) for place, model in enumerate(found)
    }
    try:
        return [found[place] for place in TopologicalSorter(needs).static_order()]
    except CycleError as error:
        files = [found[place].file for place in error.args[1]]
        raise DeclarationError(files[0], f"it depends on itself, through {', '.join(files[1:])}") from None


@cache
def models() -> list[Model]:
    found = [sql_model(script) for script in contents().scripts if script.folder in SCHEMAS]
    for name in contents().modules:
        found += [value for value in vars(importlib.import_module(name)).values() if isinstance(value, Model)]
    return in_build_order(found)


@cache
def tables() -> dict[str, Table]:
    return {table.name: table for model in models() for table in model.tables}


@cache
def tables_read() -> frozenset[str]:
    return frozenset(name for model in models() for name in model.reads)
