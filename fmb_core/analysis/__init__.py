"""Analyses of many fits of real data: surveys, changes, sensitivity and comparing models."""
