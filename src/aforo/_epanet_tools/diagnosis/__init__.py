"""Where a model's service fails."""
