"""A synthetic town, the same every time, with known leaks and a few files as messy as real ones."""

from pathlib import Path

import numpy as np

from aforo._demo import bills, energy, field_work, loggers, network
from aforo._demo.town import simulate

SEED = 2025
_MARK = "# Synthetic data: this town does not exist."
_SETTINGS = f"""{_MARK}
timezone = "America/Mexico_City"
name = "Villa Ejemplo (datos sintéticos / synthetic data)"
date_order = "dmy"

[costs]
survey_per_km = 1800
connection_repair = 1400
main_repair = 6500
programme_per_connection = 60
meter_replacement = 950

[epanet]
model = "network.inp"

# The SCADA export states no unit.
[[sources]]
pattern = "flow/scada_*.csv"
unit = "m3/h"
"""
_CHANGES = """\
# Changes to try on the model. Load it with the audit's leakage first, or no saving can show:
#     aforo epanet load network.inp --out loaded.inp
#     aforo epanet try loaded.inp changes.toml

# What every customer must get, in metres.
min_pressure_m = 15

# Shutting these four streets leaves the east of Centro with one inlet, its avenue.
close = ["C22-C29", "C24-C31", "C26-C33", "C27-C34"]

[[sector]]
name = "Centro Este"
inlets = ["C25-C32"]

# Norte lies low, with pressure to spare. A reducing valve on its main: give a setting in metres, or "best".
[[valve]]
link = "N0-N4"
setting_m = "best"

# Oriente's well pumps straight into its streets. To slow it, remove the # from these lines.
# [[pump]]
# link = "Pozo_3"
# speed_pct = "best"
"""


def is_demo(folder: Path) -> bool:
    settings = folder / "aforo.toml"
    return settings.is_file() and settings.read_bytes().startswith(_MARK.encode())


def write_demo(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "aforo.toml").write_text(_SETTINGS, encoding="utf-8")
    (folder / "changes.toml").write_text(_CHANGES, encoding="utf-8")
    random = np.random.default_rng(SEED)
    town, inbox = simulate(random), folder / "inbox"
    loggers.write(town, inbox, random)
    bills.write(town, inbox, random)
    field_work.write(inbox, random)
    loggers.write_campaign(town, inbox, random)
    energy.write(town, inbox)
    network.write(town, folder)
