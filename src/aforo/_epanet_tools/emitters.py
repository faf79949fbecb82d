"""Leakage as emitters, written into a model's file in the file's own units."""

import numpy as np

from aforo._epanet_model.inp import Inp
from aforo._epanet_model.network import Network
from aforo._methods.intervals import Floats

_SAME_RATIO = 1e-7  # a file holds eight digits


def write_emitters(inp: Inp, network: Network, emitter_lps: Floats, exponent: float) -> None:
    """Gives every junction its value of `emitter_lps`, in L/s at 1 m, and touches only the rows that change.

    `network` is what `inp` was read as. A file has one exponent, so a new one changes what every emitter lets out.
    """
    coefficients = emitter_lps / network.units.emitter(exponent)
    before = network.emitter_lps / network.units.emitter(network.emitter_exponent)
    is_changed = network.is_junction & ~np.isclose(coefficients, before, rtol=_SAME_RATIO, atol=0)
    changed = {network.node_ids[node]: float(coefficients[node]) for node in np.flatnonzero(is_changed)}
    written = set()
    for row in inp.rows("EMITTERS"):
        if (name := row.tokens[0]) not in changed:
            continue
        if changed[name] and name not in written:
            inp.set(row, 1, changed[name])
            written.add(name)
        else:
            inp.remove(row)
    for name, coefficient in changed.items():
        if coefficient and name not in written:
            inp.add("EMITTERS", name, coefficient)
    if not np.isclose(exponent, network.emitter_exponent, rtol=_SAME_RATIO, atol=0):
        inp.set_option("OPTIONS", "Emitter Exponent", exponent)
