"""Results in forms that leave the app: CSV, LaTeX, an HTML report and a Python script."""
