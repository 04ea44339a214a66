"""What surrounds every page: the router and the sidebar."""
