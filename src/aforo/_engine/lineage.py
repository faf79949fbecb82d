"""Which subject reads which, for the architecture page."""

from aforo._engine.catalog import models
from aforo._engine.rooms import contents


def subjects_read() -> dict[str, list[str]]:
    """For each subject, the others whose tables its models read. Both are in the declared order."""
    subject_of = {table.name: model.subject for model in models() for table in model.tables}
    links = {(model.subject, subject_of.get(name)) for model in models() for name in model.reads}
    order = contents().subjects
    return {reader: [each for each in order if each != reader and (reader, each) in links] for reader in order}


def lineage_table() -> str:
    """A row and a column for each subject, so that every read has a cell of its own, and the order shows as a triangle."""
    reads = subjects_read()
    numbers = [str(place + 1) for place in range(len(reads) - 1)]
    rows = [["", "Subject", *numbers, "Is about"], ["---"] * (len(numbers) + 3)]
    for place, (subject, about) in enumerate(contents().subjects.items()):
        marks = ["●" if each in reads[subject] else "" for each in list(reads)[:-1]]
        rows.append([str(place + 1), f"`{subject}`", *marks, about])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def lineage_diagram() -> str:
    """A box for each subject, with its published tables, and an arrow for every read."""
    lines = ["flowchart TD"]
    for subject in contents().subjects:
        own = (table.name for model in models() if model.subject == subject for table in model.tables)
        names = sorted(name.partition(".")[2] for name in own if not name.startswith("calc."))
        lines.append(f'    {subject}["<b>{subject}</b><br>{"<br>".join(names)}"]')
    arrows = (f"    {source} --> {reader}" for reader, sources in subjects_read().items() for source in sources)
    return "\n".join([*lines, *arrows])
