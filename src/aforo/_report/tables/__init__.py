"""Queries and whole tables, to print or to export."""
