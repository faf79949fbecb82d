"""What a utility sends again and again: how each feed reads, and what a new version does to the earlier ones."""
