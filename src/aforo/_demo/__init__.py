"""A synthetic town."""
