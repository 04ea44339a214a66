"""From rows to a table, and its tickers."""
