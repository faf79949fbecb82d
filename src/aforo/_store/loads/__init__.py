"""Which versions of which files count, and reading them."""
