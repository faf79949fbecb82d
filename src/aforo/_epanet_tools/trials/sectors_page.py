"""The checks of a trial's sectors, in words."""

from dataclasses import asdict

from aforo._epanet_tools.diagnosis.page import zones_table
from aforo._epanet_tools.trials.sectors import SectorCheck
from aforo._messages import say
from aforo._report.language import Language
from aforo._report.model import Block, Column, Text, table_of


def sector_blocks(t: Language, sectors: list[SectorCheck]) -> list[Block]:
    blocks: list[Block] = []
    for sector in sectors:
        supply = sector.supply
        faults = (
            (
                say("{sector}: these open links cross its edge with no meter. Close or meter them: {names}."),
                sector.open_boundary,
            ),
            (
                say(
                    "{sector}: water gets round its inlets by {names}. Close one of these, or list its junctions "
                    "to see every open link on its edge."
                ),
                sector.bypass,
            ),
            (say("{sector}: these inlets are not on its edge: {names}."), sector.stray_inlets),
            (say("{sector}: these junctions have no source: {names}."), sector.without_source),
        )
        blocks += [Text(t(fault, sector=sector.name, names=", ".join(ids)), "warning") for fault, ids in faults if ids]
        if supply:
            blocks.append(
                Text(t("{sector} is isolated. Junctions: {count}.", sector=sector.name, count=len(sector.junctions)))
            )
            if supply.surplus_lps is not None and supply.surplus_lps < 0:
                blocks.append(Text(t("{sector} requires more flow than is available.", sector=sector.name), "warning"))
            if supply.storage_m3 is not None and supply.storage_m3 < (supply.required_storage_m3 or 0):
                blocks.append(Text(t("{sector} requires more storage than it has.", sector=sector.name), "warning"))
    if pressures := [sector.pressure for sector in sectors if sector.pressure]:
        blocks.append(zones_table(t, pressures))
    if rows := [asdict(sector.supply) | {"zone": sector.name} for sector in sectors if sector.supply]:
        columns = {
            "zone": Column(t("Zone")),
            "mean_lps": Column(t("Mean flow"), "L/s", 2),
            "required_lps": Column(t("Required"), "L/s", 2),
            "available_lps": Column(t("Available"), "L/s", 2),
            "surplus_lps": Column(t("To spare"), "L/s", 2),
            "required_storage_m3": Column(t("Storage required"), "m³", 0),
            "storage_m3": Column(t("Its tanks hold"), "m³", 0),
        }
        note = t(
            "Required is the mean times 1.40 through a tank, and times 1.40 × 1.55 if fed directly. "
            "It is checked only against the available_lps that the file gives."
        )
        blocks += [table_of(rows, columns), Text(note, "note")]
    return blocks
