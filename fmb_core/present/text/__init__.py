"""Words, numbers and tables for reading."""
