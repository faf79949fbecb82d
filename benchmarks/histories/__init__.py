"""Lives through seeded histories of a utility, and sets each night against a rebuild: `python -m benchmarks.histories`."""
