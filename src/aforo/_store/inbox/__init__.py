"""What the inbox holds now, and what has come or gone since the last run."""
