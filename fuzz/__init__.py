"""Coverage-guided fuzzing of every parser of ours: python -m fuzz --help."""
