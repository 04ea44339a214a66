"""Reading volume from the tables that people bring.

`reader` has the public functions, and `reading` runs the steps in order:

1. `formats` recognises the content and makes rows of text, with `source`, `archives`, `decoding`,
   `delimited`, `workbook`, `opendocument`, `frames`, `json_tables` and `sheets`.
2. `layout` finds the table among them.
3. `columns` chooses the volume, with `candidates`, `evidence` and `units`.
4. `timeline` dates the rows, with `dates`, `serials`, `eras` and `clocks`.
5. `body` and `tickers` choose the rows.
6. `cleaning` makes the series, with `numbers`, `trading_days` and `repeats`.
"""
