"""Makes the bundled library's clips."""
