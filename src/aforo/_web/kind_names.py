"""What each kind of file is called on a page."""

from aforo._contracts import contracts
from aforo._messages import say
from aforo._report.language import Language
from aforo._text import fold

_NAMES = {
    "audits": say("Top-down audits"),
    "billing": say("Bills"),
    "customers": say("Customer register"),
    "decisions": say("Decisions"),
    "design_options": say("Design options"),
    "electricity": say("Electricity bills"),
    "flat_rate_use": say("Sample of flat-rate use"),
    "flow": say("Logged flows"),
    "gaugings": say("Spot gaugings"),
    "known_losses": say("Known losses"),
    "leak_survey": say("Leak survey"),
    "levels": say("Tank levels"),
    "loggers": say("List of loggers"),
    "meter_tests": say("Meter tests"),
    "meters": say("List of bulk meters"),
    "night_users": say("Night users"),
    "pressure": say("Logged pressures"),
    "pressure_schedules": say("Pressure schedules"),
    "production": say("Production totals"),
    "pump_curves": say("Pump curves"),
    "pump_tests": say("Pump tests"),
    "pumps": say("List of pumps"),
    "quotes": say("Quotes"),
    "readings": say("Register readings"),
    "register_check": say("Check of the customer register"),
    "regularisations": say("Regularised connections"),
    "repairs": say("Repaired leaks"),
    "spot_pressures": say("Spot pressures"),
    "step_tests": say("Pressure step tests"),
    "tanks": say("List of tanks"),
    "tariffs": say("Electricity tariffs"),
    "unmetered_uses": say("Unmetered uses"),
    "zones": say("List of zones"),
}


def kind_names(t: Language) -> dict[str, str]:
    """In the order of the alphabet."""
    names = {kind: t(_NAMES.get(kind, kind)) for kind in contracts()}
    return dict(sorted(names.items(), key=lambda pair: fold(pair[1])))
