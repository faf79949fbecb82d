"""An open model, and what EPANET makes of it through a day. Every value is in metres, L/s and kW."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from aforo._epanet_model.inp import Inp
from aforo._epanet_model.network import Network, read_network
from aforo._epanet_model.toolkit import Link, ModelError, Node, Option, Time, Toolkit
from aforo._messages import say
from aforo._methods.intervals import Floats, Ints
from aforo._text import listed
from aforo._units import DAY_S, HOUR_S

_FRESH_FLOWS = 10  # so that a run does not depend on the one before
_RELATIVE_ERROR = 1  # the toolkit's statistic
_FINE_ACCURACY = 1e-6
_FINE_TRIALS = 200
_MOST_UNSOLVED_FRAC = 0.1  # of a run's time
_UNSOLVED_ERROR = 0.01  # the share by which flows still change when EPANET gives up


@dataclass(frozen=True)
class State:
    """A value for each node or link. In a `Run`, a row of them for each step."""

    pressure_m: Floats  # for a tank, its level
    demand_lps: Floats  # what a junction's customers get; negative for an inflow
    leakage_lps: Floats  # of its emitter and its pipes' [LEAKAGE]; negative where water is drawn in
    outflow_lps: Floats  # all that leaves the network at a node; negative at a source
    flow_lps: Floats  # from a link's first node to its second
    velocity_m_s: Floats
    power_kw: Floats  # of pumps


@dataclass(frozen=True)
class Run(State):
    time_s: Ints  # of each step, from the run's start; a step's values hold until the next
    step_s: Ints
    start_clock_s: int

    def mean(self, values: Floats) -> Floats:
        return np.asarray(np.average(values, axis=0, weights=self.step_s))

    def on_the_hour(self, values: Floats) -> Floats:
        return np.compress(self.time_s % HOUR_S == 0, values, axis=0)

    def by_clock_hour(self, values: Floats) -> Floats:
        """The mean in each hour of the day, from midnight. The run must cover a day."""
        edges_s = np.append(self.time_s, self.time_s[-1] + self.step_s[-1]) + self.start_clock_s
        since_s = edges_s[None, :] % DAY_S - HOUR_S * np.arange(24)[:, None]
        spent_s = np.diff(edges_s // DAY_S * HOUR_S + np.clip(since_s, 0, HOUR_S), axis=1)
        return np.asarray((spent_s / spent_s.sum(axis=1, keepdims=True)) @ values)


class Model:
    """Use it in a `with`. To change a model, edit a copy of its `inp` and open that."""

    def __init__(self, source: Inp | Path) -> None:
        self.inp = Inp.read(source) if isinstance(source, Path) else source.copy()
        if not self.inp.rows("JUNCTIONS"):
            raise ModelError(
                say(
                    "{file} has no junctions. In EPANET, use File > Export > Network to write an .inp file.",
                    code="model_without_junctions",
                    file=self.inp.name,
                )
            )
        self._toolkit = Toolkit(self.inp)
        self.network: Network = read_network(self.inp, self._toolkit)
        self._toolkit.set_time(Time.REPORT_STEP, HOUR_S)  # so that a step starts on every hour
        self.unsolved_s: list[int] = []  # the steps that the last run left out
        self._accuracy = self._toolkit.number("getoption", Option.ACCURACY)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._toolkit.close()

    @property
    def notes(self) -> list[tuple[str, str]]:
        """About the last run: a sentence, and what fills its {names}."""
        times = [f"{time_s // HOUR_S}:{time_s // 60 % 60:02}" for time_s in self.unsolved_s]
        sentence = say(
            "EPANET found no balance at these times of its run, which were left out: {names}.",
            code="model_times_unbalanced",
        )
        return [(sentence, listed(times))] if times else []

    def solve_finely(self) -> None:
        """For differences between runs, which a file's usual accuracy would drown."""
        trials = self._toolkit.number("getoption", Option.TRIALS)
        self._toolkit.call("setoption", Option.ACCURACY, min(self._accuracy, _FINE_ACCURACY))
        # It may run out of trials just short of so fine an aim. A real failure is still refused.
        self._toolkit.call("setoption", Option.EXTRA_TRIALS, 0.0)
        self._toolkit.call("setoption", Option.TRIALS, max(trials, float(_FINE_TRIALS)))

    def set_roughness(self, roughness: Floats) -> None:
        """For the next runs only: `inp` and `network` stay as they were read."""
        for link in np.flatnonzero(self.network.is_pipe).tolist():
            self._toolkit.call("setlinkvalue", link + 1, Link.ROUGHNESS, float(roughness[link]))

    def set_emitters(self, emitter_lps: Floats) -> None:
        """As `set_roughness`, in L/s at 1 m."""
        coefficients = emitter_lps / self.network.units.emitter(self.network.emitter_exponent)
        for node in np.flatnonzero(self.network.is_junction).tolist():
            self._toolkit.call("setnodevalue", node + 1, Node.EMITTER, float(coefficients[node]))

    def scale_demands(self, factors: Floats) -> None:
        """As `set_roughness`, with a factor for each node. Inflows stay as they are."""
        counts: dict[int, int] = {}
        for demand in self.network.demands:
            node = demand.junction
            counts[node] = counts.get(node, 0) + 1
            if demand.base_lps > 0:
                base = float(demand.base_lps * factors[node] / self.network.units.flow_lps)
                self._toolkit.call("setbasedemand", node + 1, counts[node], base)

    def _state(self) -> State:
        network, units, values = self.network, self.network.units, self._toolkit.values
        nodes, links = len(network.node_ids), len(network.link_ids)
        leakage = values(Node.EMITTER_FLOW, nodes) + values(Node.LEAKAGE_FLOW, nodes)
        return State(
            pressure_m=values(Node.HEAD, nodes) * units.length_m - network.elevation_m,
            demand_lps=values(Node.DEMAND_FLOW, nodes) * units.flow_lps * network.is_junction,
            leakage_lps=leakage * units.flow_lps * network.is_junction,
            outflow_lps=values(Node.DEMAND, nodes) * units.flow_lps,
            flow_lps=values(Link.FLOW, links) * units.flow_lps,
            velocity_m_s=values(Link.VELOCITY, links) * units.length_m,
            power_kw=values(Link.ENERGY, links) * (network.link_kind == "pump"),
        )

    def _is_solved(self) -> bool:
        return self._toolkit.number("getstatistic", _RELATIVE_ERROR) <= max(self._accuracy, _UNSOLVED_ERROR)

    def _no_balance(self, time_s: int) -> ModelError:
        return ModelError(
            say(
                "EPANET finds no balance in {file} at {hour}:{minute} of its run. Run it in EPANET, and mend the "
                "valves, pumps or controls that its status report names. A common cause is a pump that runs on "
                "into a full tank: give it a control, or let the tank overflow.",
                code="model_unbalanced",
                file=self.inp.name,
                hour=time_s // HOUR_S,
                minute=f"{time_s // 60 % 60:02}",
            )
        )

    def _steps(self, hours: int) -> Iterator[int]:
        self._toolkit.set_time(Time.DURATION, hours * HOUR_S)
        self._toolkit.call("initH", _FRESH_FLOWS)
        while True:
            yield (time_s := self._toolkit.seconds("runH"))
            step_s = self._toolkit.seconds("nextH")
            if time_s + step_s >= hours * HOUR_S:
                return
            if not step_s:  # the file says to stop where there is no balance
                raise self._no_balance(time_s)

    def simulate(self, hours: int = 24) -> Run:
        """From the file's own start, whatever its duration. A few steps with no balance keep the values before them."""
        solved = {time_s: self._state() if self._is_solved() else None for time_s in self._steps(hours)}
        lengths_s = dict(zip(solved, np.diff(list(solved), append=hours * HOUR_S).tolist(), strict=True))
        unsolved = [time_s for time_s, state in solved.items() if state is None]
        if 0 in unsolved or sum(lengths_s[time_s] for time_s in unsolved) > _MOST_UNSOLVED_FRAC * hours * HOUR_S:
            raise self._no_balance(unsolved[0])
        self.unsolved_s = unsolved
        states = {time_s: state for time_s, state in solved.items() if state}
        columns = {name: np.array([vars(state)[name] for state in states.values()]) for name in vars(states[0])}
        time_s = np.array(list(states))
        step_s = np.diff(time_s, append=hours * HOUR_S)
        return Run(**columns, time_s=time_s, step_s=step_s, start_clock_s=self.network.start_clock_s)

    def held_at(self, time_s: int) -> Callable[[dict[int, float]], State]:
        """Stops a run at this step. What it gives solves that moment again, with more L/s drawn at some junctions."""
        next(now_s for now_s in self._steps(time_s // HOUR_S + 1) if now_s >= time_s)
        toolkit, network = self._toolkit, self.network
        steady = self.inp.new_id("aforo_steady", list(network.patterns)).encode()
        toolkit.call("addpattern", steady)
        places = {}
        for node in np.flatnonzero(network.is_junction).tolist():
            toolkit.call("adddemand", node + 1, 0.0, steady, b"")
            places[node] = toolkit.integer("getnumdemands", node + 1)

        def draw(extra_lps: dict[int, float]) -> None:
            for node, lps in extra_lps.items():
                base = float(lps / network.units.flow_lps / network.demand_multiplier)
                toolkit.call("setbasedemand", node + 1, places[node], base)

        def solved(extra_lps: dict[int, float]) -> State:
            draw(extra_lps)
            toolkit.seconds("runH")
            state = self._state()
            draw(dict.fromkeys(extra_lps, 0.0))
            return state

        return solved
