"""Builds the derived tables from the core tables."""
