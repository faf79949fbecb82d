"""One declarative contract per input kind."""
