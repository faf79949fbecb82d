"""Engineering studies of a pumped main. The nightly run does not import this."""
