"""Tries changes to a model: sectors, valves and works."""
