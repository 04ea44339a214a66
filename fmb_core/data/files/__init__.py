"""Reading volume from the tables that people bring.

`reader` runs the steps in order: `source` loads the bytes; `decoding` and `delimited`, or
`workbook`, make rows of text; `layout` finds the table; `timeline`, `tickers` and `columns` choose
what to read; `dates`, `serials` and `numbers` read the cells; `cleaning` makes the series.
"""
