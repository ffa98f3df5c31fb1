"""Stage, cameras and films: what batches and previews need."""
