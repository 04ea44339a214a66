"""Charts and sentences about one fit."""
