"""The rows of a model that open, shut or set a link: its starting status, its controls and its rules' actions."""

from collections.abc import Callable
from dataclasses import dataclass, field

from aforo._epanet_model.inp import Inp, Row
from aforo._epanet_model.network import Network

# Given what a row asks for (a number, or None for "open"), what it should ask for now.
Reset = Callable[[float | None], float]


@dataclass
class _Rule:
    rows: list[Row] = field(default_factory=list)
    clauses: list[list[Row]] = field(default_factory=list)  # the actions after THEN, and those after ELSE


def number(token: str) -> float | None:
    try:
        return float(token)
    except ValueError:
        return None


def _rules(inp: Inp) -> list[_Rule]:
    rules: list[_Rule] = []
    for row in inp.rows("RULES"):
        word = row.tokens[0].upper()
        if word == "RULE" or not rules:
            rules.append(_Rule())
        rules[-1].rows.append(row)
        if word in ("THEN", "ELSE"):
            rules[-1].clauses.append([row])
        elif word == "AND" and rules[-1].clauses:
            rules[-1].clauses[-1].append(row)
    return rules


def _controls(inp: Inp, link: str) -> list[Row]:
    return [row for row in inp.rows("CONTROLS") if row.tokens[1] == link]


def statuses(inp: Inp, link: str) -> list[Row]:
    return [row for row in inp.rows("STATUS") if row.tokens[0] == link and len(row.tokens) == 2]


def remove_switches(inp: Inp, link: str) -> int:
    """So that nothing opens the link again. Gives the number of controls and actions that went."""
    controls = _controls(inp, link)
    gone, count = [*statuses(inp, link), *controls], len(controls)
    for rule in _rules(inp):
        others = [[row for row in clause if row.tokens[2] != link] for clause in rule.clauses]
        count += sum(map(len, rule.clauses)) - sum(map(len, others))
        if not any(others):
            gone += rule.rows
            continue
        for clause, kept in zip(rule.clauses, others, strict=True):
            if kept:
                inp.set(kept[0], 0, clause[0].tokens[0])
            elif clause is rule.clauses[0]:  # a rule must have a THEN
                kept.append(clause[0])
                inp.set(clause[0], 3, "STATUS")
                inp.set(clause[0], 5, "CLOSED")
            gone += [row for row in clause if row not in kept]
    for row in gone:
        inp.remove(row)
    return count


def reset_switches(inp: Inp, link: str, reset: Reset) -> int:
    """All but those that shut it. Gives the number of controls and actions that changed."""
    actions = [row for rule in _rules(inp) for clause in rule.clauses for row in clause if row.tokens[2] == link]
    count = 0
    for rows, column in ((statuses(inp, link), 1), (_controls(inp, link), 2), (actions, 5)):
        for row in rows:
            if row.tokens[column].upper().startswith("CLOSE"):
                continue
            inp.set(row, column, reset(number(row.tokens[column])))
            if rows is actions:
                inp.set(row, 3, "SETTING")
            count += column > 1
    return count


def level_bands_m(inp: Inp, network: Network) -> dict[int, tuple[float, float]]:
    """For each tank whose level works controls or rules, the lowest and highest levels that they name."""
    named = [(row.tokens[5], row.tokens[7]) for row in inp.rows("CONTROLS") if len(row.tokens) > 7]
    rules = (row.tokens for row in inp.rows("RULES") if len(row.tokens) > 5)
    named += [(tokens[2], tokens[5]) for tokens in rules if tokens[3].upper() == "LEVEL"]
    levels_m: dict[int, list[float]] = {}
    for name, token in named:
        node, level = network.node(name), number(token)
        if node is not None and node in network.tank_levels_m and level is not None:
            levels_m.setdefault(node, []).append(level * network.units.length_m)
    return {tank: (min(levels), max(levels)) for tank, levels in levels_m.items()}
