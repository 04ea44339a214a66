"""Coverage lab: do these intervals really cover?"""
