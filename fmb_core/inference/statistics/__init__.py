"""The statistics Q and S of a fitted model, on rescaled data."""
