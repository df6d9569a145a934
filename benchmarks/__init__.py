"""Speed, measured beside its targets. Run one with `python -m benchmarks.NAME`."""
