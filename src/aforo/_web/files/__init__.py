"""The Files pages: what came in, how it reads, and how to mend that."""
