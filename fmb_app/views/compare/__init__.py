"""Compare: how do stocks and periods differ, and is the difference real?"""
