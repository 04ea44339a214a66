"""Inversion for several parameters: slices, profiles and the surface."""
