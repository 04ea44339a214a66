"""Smoothing of the moment indicators, and the long-run covariance that it induces."""
