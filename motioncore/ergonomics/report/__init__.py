"""A study's files, and the page for a designer."""
