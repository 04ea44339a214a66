"""The confidence distribution of a difference between fits."""
