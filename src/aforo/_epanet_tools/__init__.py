"""What an engineer does with an EPANET model and the audit. No run imports it."""
