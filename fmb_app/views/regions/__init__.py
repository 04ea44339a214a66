"""Regions: which parameter values are plausible together?"""
