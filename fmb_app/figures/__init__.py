"""Charts as plain Plotly specifications, each with the numbers behind it."""
