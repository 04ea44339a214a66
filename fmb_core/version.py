"""The version, readable without importing NumPy."""

__version__ = "0.4.0"
