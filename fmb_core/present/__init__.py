"""Words, tables and Plotly charts of results, for notebooks and the app alike."""
