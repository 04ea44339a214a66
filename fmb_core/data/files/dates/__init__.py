"""A table's dates, and which of its rows are data."""
