"""Writing files safely: whole or not at all, and for no new readers."""
