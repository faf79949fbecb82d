"""Ranks a zone's pipes by how well a leak on each would explain its loggers, or says why it cannot."""

from dataclasses import dataclass, field, replace

import numpy as np

from aforo._epanet_model.model import Model
from aforo._epanet_model.periods import Periods, read_periods
from aforo._epanet_model.signatures import Signatures, signatures
from aforo._epanet_model.zones import Places, find_places
from aforo._messages import say
from aforo._methods import locating
from aforo._methods.intervals import Floats
from aforo._store.database import Connection
from aforo._units import DAY_S

LEAK_DAYS = 7  # read after the start, unless an end is given
LEAST_LOGGERS = 4  # three would fit some pipe whatever they read
_FEW_LOGGERS = 10
_LEAST_REFERENCE_HOURS = 12
_LEAST_LEAK_HOURS = 1
_LEAST_STRENGTH = 5  # standard errors; high, as the best of many pipes is taken
_LEAST_LEAK_FRAC = 0.01  # of the inflow: use shifts about a zone by as much
_LEAST_SCORE = 0.5
_GOOD_SCORE = 0.8
_RIVAL_ALONE_FRAC = 0.5  # another cause wins if it leaves under this share of the best pipe's misfit
_RIVAL_BESIDE_FRAC = 0.1  # the same with a leak beside it, which gives it more freedom
_LOGGERS_TO_SPARE_ONE = 8
_SEARCH_MISFIT = 2.0  # pipes are worth a search up to so many times the best one's misfit, 1 - score²
_SEARCH_RISK = 0.1  # of leaving the leak out, which widens the search where loggers are few
_LEAST_SWING_FRAC = 0.2  # the inflow's standard deviation over its mean
_LEAST_MISFIT = 0.01  # no model is trusted further than this
_LEAST_CANDIDATES = 10
_UNBORNE_FRAC = 0.25  # of the leak that the pressures show: an inflow that rose by less does not bear it out
_OTHER_LOAD_RATIO = 1.5

VERDICTS = {
    "located": say("the pressures fell as a leak on these pipes would make them", code="leak_located"),
    "no_leak": say(
        "no leak shows in the pressures, though a small one or one far from every logger may not",
        code="no_leak_in_pressures",
    ),
    "no_match": say(
        "the pressures changed, but not as one leak in the model would change them: look for a valve that was moved",
        code="pressures_unlike_leak",
    ),
    "too_few_loggers": say(
        "too few loggers: at least four in the zone need data, both before and during the leak", code="too_few_loggers"
    ),
    "no_reference": say(
        "the seven days before the leak have under twelve hours of both inflow and pressure",
        code="too_few_hours_before_leak",
    ),
    "no_data": say(
        "there is under an hour of both inflow and pressure since the leak began", code="too_few_hours_since_leak"
    ),
    "not_in_model": say(
        "the zone was not found in the model: give its meters their link_id, or tag its junctions",
        code="zone_not_in_model",
    ),
    "no_model": say("the model could not be read or run, and aforo epanet diagnose says why", code="model_not_run"),
    "no_engine": say("the EPANET extra is not installed", code="epanet_not_installed"),
}
DOUBTS = {
    "few_loggers": say("with under ten loggers the best pipe is often over 300 m from the leak", code="few_loggers"),
    "weak_match": say(
        "no pipe fits well, so there may be several leaks, a drifting logger or a fault in the model",
        code="no_pipe_fits",
    ),
    "inflow_did_not_rise": say(
        "the inflow did not rise to match, so a valve or a large user may be the cause", code="inflow_did_not_rise"
    ),
    "logger_shifted": say("a logger that shifted on its own was left out", code="logger_left_out"),
    "loggers_drifted": say(
        "the loggers seem to have drifted, so only their swing from night to day was used", code="loggers_drifted"
    ),
    "inlet_shifted": say(
        "all the pressures shifted alike, as when an inlet valve is reset, and that shift was left out",
        code="common_shift_left_out",
    ),
    "unheard_pipes": say("pipes behind a tank and away from every logger could not be judged", code="pipes_not_judged"),
    "model_unloaded": say(
        "the model's use in the zone is far from the measured, so load it from the audit", code="model_use_far_off"
    ),
}


@dataclass(frozen=True)
class Candidate:
    link: int
    score: float  # the cosine: 1 is a perfect match
    is_in_search: bool


@dataclass(frozen=True)
class Location:
    verdict: str
    loggers: list[str] = field(default_factory=list)
    candidates: list[Candidate] = field(default_factory=list)
    search_km: float | None = None
    zone_km: float | None = None
    leak_lps: float | None = None  # as the pressures show it
    inflow_rise_lps: float | None = None
    strength: float | None = None
    reference_hours: float | None = None
    leak_hours: float | None = None
    shifts_m: dict[str, float] = field(default_factory=dict)  # of each logger
    shifted_loggers: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Match:
    scores: Floats
    leak_lps: float
    strength: float
    shift_m: Floats
    rivals: list[int]  # loggers that shifted alone; one past the last stands for all together
    is_by_swing: bool = False


def _rival(whiten: Floats, shift_m_per_lps: Floats, shift_m: Floats, causes: Floats, known: list[int]) -> int | None:
    """A cause that explains the shift far better than any leak does, alone or beside one."""
    misfit = locating.least_misfit(shift_m_per_lps @ whiten.T, whiten @ shift_m)
    blinded = {at: locating.blind_to(whiten, cause) for at, cause in enumerate(causes) if at not in known}
    alone = {at: float(np.sum((blind @ shift_m) ** 2)) for at, blind in blinded.items()}
    if min(alone.values()) < _RIVAL_ALONE_FRAC * misfit:
        return min(alone, key=alone.__getitem__)
    beside = {at: locating.least_misfit(shift_m_per_lps @ blind.T, blind @ shift_m) for at, blind in blinded.items()}
    # Among few loggers, leaving any one out lets some pipe fit well.
    if len(shift_m) - len(known) >= _LOGGERS_TO_SPARE_ONE and min(beside.values()) < _RIVAL_BESIDE_FRAC * misfit:
        return min(beside, key=beside.__getitem__)
    return None


def _match(periods: Periods, shift_m_per_lps: Floats, reference_m: Floats, during_m: Floats) -> _Match:
    shift_m, whiten, count = np.nanmean(during_m, axis=0), locating.whitener(reference_m), len(periods.loggers)
    causes = np.vstack([np.eye(count), np.ones(count)])
    rivals: list[int] = []
    spans = len(periods.during.block) * periods.step_s / periods.block_s

    def measure(signature_m: Floats) -> tuple[float, float]:
        whitened = whiten @ signature_m
        weights = whiten.T @ whitened / (whitened @ whitened or 1.0)
        size, error = locating.size_and_error(weights, reference_m, periods.reference.block, during_m, spans)
        return size, size / error if error else 0.0

    while count - len(rivals) >= LEAST_LOGGERS:
        scores = locating.cosines(shift_m_per_lps @ whiten.T, whiten @ shift_m)
        rival = _rival(whiten, shift_m_per_lps, shift_m, causes, rivals)
        if rival is None or abs(measure(causes[rival])[1]) < _LEAST_STRENGTH:
            return _Match(scores, *measure(shift_m_per_lps[scores.argmax()]), shift_m, rivals)
        rivals.append(rival)
        whiten = locating.blind_to(whiten, causes[rival])
    return _Match(np.zeros(1), 0.0, 0.0, shift_m, rivals)


def _best_match(periods: Periods, shift_m_per_lps: Floats) -> _Match:
    """By the mean shifts, or else, where loggers seem to have drifted, by how the shifts differ from night to day."""
    both = (periods.reference, periods.during)
    residuals_m = locating.residuals_m(*both)
    match, inflows_lps = _match(periods, shift_m_per_lps, *residuals_m), [period.flows_lps[:, 0] for period in both]
    can_swing = all(flow.std() > _LEAST_SWING_FRAC * flow.mean() > 0 for flow in inflows_lps)
    if (match.scores.max() >= _GOOD_SCORE and match.strength >= _LEAST_STRENGTH) or not can_swing:
        return match
    days = [period.block * periods.block_s // DAY_S for period in both]
    swung = _match(periods, shift_m_per_lps, *map(locating.swings_m, residuals_m, inflows_lps, days))
    is_better = swung.strength >= _LEAST_STRENGTH and swung.scores.max() > match.scores.max()
    return replace(swung, shift_m=match.shift_m, is_by_swing=True) if is_better else match


def _candidates(pipes: Signatures, scores: Floats, loggers: int) -> list[Candidate]:
    # The F test's bound for a place on a map, once a place and a size are fitted.
    ratio = max(_SEARCH_MISFIT, _SEARCH_RISK ** (-2 / (loggers - 3)))
    most_misfit = ratio * max(1 - scores.max() ** 2, _LEAST_MISFIT)
    # However poor the best, a pipe that fits half as well is no candidate.
    is_in_search = (1 - scores**2 <= most_misfit) & (scores >= scores.max() / 2)
    order = np.argsort(-scores, kind="stable")[: max(int(is_in_search.sum()), _LEAST_CANDIDATES)]
    return [Candidate(int(pipes.pipes[at]), float(scores[at]), bool(is_in_search[at])) for at in order]


def _lack(periods: Periods) -> str | None:
    if periods.hours(periods.reference) < _LEAST_REFERENCE_HOURS:
        return "no_reference"
    if periods.hours(periods.during) < _LEAST_LEAK_HOURS:
        return "no_data"
    return "too_few_loggers" if len(periods.loggers) < LEAST_LOGGERS else None


class Locator:
    """Works out each zone's signatures once, however many leaks it is asked about."""

    def __init__(self, con: Connection, model: Model) -> None:
        self._con, self._model, self._run = con, model, model.simulate()
        self.places: Places = find_places(con, model, self._run.mean(self._run.flow_lps))
        self._known: dict[str, Signatures] = {}

    def loggers_in(self, zone: str) -> list[str]:
        inside = self.places.inside(zone) & self.places.network.is_junction
        return [name for name, node in self.places.loggers.items() if inside[node]]

    def _signatures(self, zone: str, loggers: list[str]) -> Signatures:
        everyone = self.loggers_in(zone)
        if zone not in self._known:
            nodes = [self.places.loggers[name] for name in everyone]
            tanks = self._con.execute("SELECT tank_id FROM calc.zone_tanks WHERE zone_id = ?", [zone]).fetchall()
            logged = [self.places.tanks[name] for (name,) in tanks if name in self.places.tanks]
            with Model(self._model.inp) as trial:
                self._known[zone] = signatures(trial, self._run, self.places.inside(zone), nodes, logged)
        known = self._known[zone]
        return replace(known, shift_m_per_lps=known.shift_m_per_lps[:, [everyone.index(name) for name in loggers]])

    def locate(self, zone: str, since_s: int, until_s: int, loggers: list[str] | None = None) -> Location:
        loggers = self.loggers_in(zone) if loggers is None else loggers
        if len(loggers) < LEAST_LOGGERS:
            return Location("too_few_loggers", loggers)
        periods = read_periods(self._con, zone, loggers, since_s, until_s)
        found = Location(
            _lack(periods) or "located",
            periods.loggers,
            inflow_rise_lps=periods.quiet_rise_lps,
            reference_hours=periods.hours(periods.reference),
            leak_hours=periods.hours(periods.during),
        )
        if found.verdict != "located":
            return found
        periods = replace(periods, reference=locating.without_early_start(periods.reference, periods.during))
        pipes = self._signatures(zone, periods.loggers)
        return self._judged(found, periods, pipes) if len(pipes.pipes) else replace(found, verdict="not_in_model")

    def _judged(self, found: Location, periods: Periods, pipes: Signatures) -> Location:
        match, length_m = _best_match(periods, pipes.shift_m_per_lps), self.places.network.length_m
        inflow_lps, best = float(periods.reference.flows_lps[:, 0].mean()), match.scores.max()
        if len(periods.loggers) - len(match.rivals) < LEAST_LOGGERS:
            verdict = "no_match"
        elif match.strength < _LEAST_STRENGTH or match.leak_lps < _LEAST_LEAK_FRAC * inflow_lps:
            verdict = "no_leak"
        else:
            verdict = "located" if best >= _LEAST_SCORE else "no_match"
        shifted = [name for place, name in enumerate(periods.loggers) if place in match.rivals]
        is_located, rise_lps = verdict == "located", periods.quiet_rise_lps
        doubts = {
            "few_loggers": is_located and len(periods.loggers) < _FEW_LOGGERS,
            "weak_match": is_located and best < _GOOD_SCORE,
            "inflow_did_not_rise": is_located and rise_lps is not None and rise_lps < _UNBORNE_FRAC * match.leak_lps,
            "logger_shifted": bool(shifted),
            "loggers_drifted": is_located and match.is_by_swing,
            "inlet_shifted": len(periods.loggers) in match.rivals,
            "unheard_pipes": len(pipes.unheard_pipes) > 0,
            "model_unloaded": not inflow_lps / _OTHER_LOAD_RATIO <= pipes.use_lps <= inflow_lps * _OTHER_LOAD_RATIO,
        }
        candidates = _candidates(pipes, match.scores, len(periods.loggers) - len(match.rivals)) if is_located else []
        return replace(
            found,
            verdict=verdict,
            candidates=candidates,
            search_km=sum(length_m[each.link] for each in candidates if each.is_in_search) / 1000
            if is_located
            else None,
            zone_km=(length_m[pipes.pipes].sum() + length_m[pipes.unheard_pipes].sum()) / 1000,
            leak_lps=match.leak_lps if is_located else None,
            strength=match.strength,
            shifts_m=dict(zip(periods.loggers, match.shift_m.tolist(), strict=True)),
            shifted_loggers=shifted,
            doubts=[code for code, applies in doubts.items() if applies],
        )
