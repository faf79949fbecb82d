"""Putting rows into the core tables, and taking them back out."""
