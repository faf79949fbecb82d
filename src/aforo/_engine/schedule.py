"""Hands each model to the crew as soon as all that it reads is ready."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import cache, partial
from graphlib import TopologicalSorter

from aforo._contracts import contracts
from aforo._engine import catalog
from aforo._engine.crew import Crew
from aforo._engine.models import Model
from aforo._store.database import Connection


@cache
def _makers() -> dict[Model, set[Model]]:
    maker_of = {table.name: model for model in catalog.models() for table in model.tables}
    return {model: {maker_of[name] for name in model.reads & maker_of.keys()} for model in catalog.models()}


@cache
def _chain_lengths() -> dict[Model, int]:
    """How many models in a row must wait for each. The longest chain sets the time of the whole."""
    lengths = dict.fromkeys(catalog.models(), 0)
    for model in reversed(catalog.models()):
        for maker in _makers()[model]:
            lengths[maker] = max(lengths[maker], lengths[model] + 1)
    return lengths


@cache
def _is_heavy(model: Model) -> bool:
    """Two such at once could need more memory than either would spill."""
    large = {name for name, table in catalog.tables().items() if table.is_large}
    large |= {
        f"core.{kind}" for kind, contract in contracts().items() if contract.role == "series" or kind == "billing"
    }
    return not large.isdisjoint([*model.reads, *(table.name for table in model.tables)])


def work_through(
    crew: Crew,
    is_crowded: bool,
    is_due: Callable[[Model], bool],
    work: Callable[[Model, Connection], None],
    on_start: Callable[[Model], None],
) -> None:
    """`is_due` is asked of each model once those before it are done. If memory `is_crowded`, heavy ones take turns."""
    order, ready = TopologicalSorter(_makers()), list[Model]()
    running: dict[Future[None], Model] = {}
    order.prepare()
    while order.is_active():
        while newly_ready := order.get_ready():
            for model in newly_ready:
                if is_due(model):
                    ready.append(model)
                else:
                    order.done(model)
        for model in sorted(ready, key=lambda model: (-_chain_lengths()[model], model.file)):
            must_wait = is_crowded and _is_heavy(model) and any(map(_is_heavy, running.values()))
            if len(running) < crew.size and not must_wait:
                ready.remove(model)
                on_start(model)
                running[crew.submit(partial(work, model))] = model
        for finished in wait(running, return_when=FIRST_COMPLETED).done:
            finished.result()
            order.done(running.pop(finished))
