"""Aforo: a nightly water audit. Modules whose names start with an underscore are private."""

__version__ = "0.1.0"
