"""An EPANET model: its file, its engine, its zones, and where a leak lies in it. The audit never needs one."""
