"""Resampling of the smoothed indicators, and the distributions that it gives."""
