"""Data: is the series what I think it is, and does the model fit it?"""
