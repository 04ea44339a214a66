"""Estimators on the smoothed indicators: the root, two-step GMM and GEL."""
