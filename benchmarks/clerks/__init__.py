"""Lives through months of a clerk's habits, with the true ledger known, and looks for figures that are silently wrong."""
