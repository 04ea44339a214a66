"""Reading volume from the tables that people bring.

`reader` has the public functions, and runs four stages. Each imports only the earlier ones.

1. `formats` turns bytes into rows of text.
2. `tables` finds the table among the rows, and its tickers.
3. `dates` gives each row its date.
4. `volume` chooses the volume column and its unit, and makes the series.

All of them use `decisions`, `vocabulary` (headings), `numbers` and `cells`.
"""
