"""Drivers of volume: building the usual ones, what each means, and lining them up by date."""
