"""Pure, typed formulas. No I/O."""
