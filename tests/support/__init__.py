"""What the tests and benchmarks share: the recordings, and reference code that uses no kernel."""
