"""One zone with round figures: 10,000 m³ in and 7,000 billed in each of two months."""

from click.testing import CliRunner

from aforo._cli import cli


def fill(utility, zone="Centro"):
    utility.drop("zones/z.csv", "zone_id,name,mains_km,connections,average_pressure_m", [("Z", zone, 10, 500, 30)])
    utility.drop("production/p.csv", "meter_id,month,volume_m3", [("Z", f"2025-0{m}", 10_000) for m in (1, 2)])
    bills = [(f"SECRET{n}", "Z", f"2025-0{m}", 70) for n in range(100) for m in (1, 2)]
    utility.drop("billing/b.csv", "account_id,zone_id,month,volume_m3", bills)
    return utility


def command(utility, *arguments):
    """In this process, which spares the imports. An error for the user comes back as `exception`."""
    return CliRunner().invoke(cli, [*map(str, arguments), "--project", str(utility.root)])
