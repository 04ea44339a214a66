"""A table's volume: its column, its unit, its splits and the series."""
