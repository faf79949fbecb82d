"""Sets a model against the field, and fits it."""
