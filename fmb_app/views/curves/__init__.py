"""Curves: what do this stock and period say about each parameter?"""
