"""How the water is taken to flow: each zone under the one that feeds it, with the meters between."""

from dataclasses import dataclass, field

from aforo._store.database import Connection


@dataclass
class Box:
    zone: str
    fed_from: str | None = None  # the box that it is drawn under
    inlets: list[tuple[str, str | None]] = field(default_factory=list)  # each meter, and the zone that its water leaves
    exports: list[str] = field(default_factory=list)  # meters whose water leaves the system
    feeds: list["Box"] = field(default_factory=list)


@dataclass(frozen=True)
class FlowDiagram:
    roots: list[Box]
    zones: int
    unplaced: list[str]  # meters that are in no balance


def flow_diagram(con: Connection) -> FlowDiagram:
    in_service = "coalesce(last_day >= current_date, true)"
    meters = con.execute(
        f"SELECT meter_id, from_zone, to_zone FROM marts.meters WHERE {in_service} ORDER BY ALL"
    ).fetchall()
    boxes = {zone: Box(zone) for zone in sorted({zone for _, *ends in meters for zone in ends if zone})}
    downstream: dict[str, list[str]] = {}
    for meter, source, target in meters:
        if target:
            boxes[target].inlets.append((meter, source))
            downstream.setdefault(source, []).append(target)
        elif source:
            boxes[source].exports.append(meter)

    def turn(box: Box) -> tuple[bool, bool]:
        """Zones that no other feeds come first; in a ring, one with a source of its own."""
        return any(source for _, source in box.inlets), all(source for _, source in box.inlets)

    roots, drawn = [], set()
    for root in sorted(boxes.values(), key=turn):
        if root.zone in drawn:
            continue
        roots.append(root)
        drawn.add(root.zone)
        reached = [root]
        for box in reached:
            for zone in downstream.get(box.zone, []):
                if zone not in drawn:
                    drawn.add(zone)
                    boxes[zone].fed_from = box.zone
                    box.feeds.append(boxes[zone])
                    reached.append(boxes[zone])
    return FlowDiagram(roots, len(boxes), [meter for meter, source, target in meters if not (source or target)])
