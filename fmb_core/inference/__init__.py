"""Inversion of the statistics into p-values, confidence curves and confidence regions."""
