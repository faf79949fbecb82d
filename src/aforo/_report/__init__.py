"""Reports, made from the published warehouse."""
