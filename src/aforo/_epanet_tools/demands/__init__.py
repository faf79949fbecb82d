"""Loads a model with the audit's consumption, patterns and leakage."""
