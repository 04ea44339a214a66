"""The Fast Moving-average Bootstrap (FMB), its models and its data sources."""
