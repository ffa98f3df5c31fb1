"""Whole takes, and motions on other bodies."""
