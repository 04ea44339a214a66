"""Inversion for one parameter: its confidence distribution and intervals."""
